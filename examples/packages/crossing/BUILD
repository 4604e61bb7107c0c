load("@rules_ida//:rules.bzl", "ida_program")

ida_program(
    name = "crossing",
    srcs = ["Main.hs"],
    visibility = ["//visibility:public"],
    deps = [
        "//names",
        "//signals",
        "//timing",
    ],
)

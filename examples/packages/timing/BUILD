load("@rules_ida//:rules.bzl", "ida_library")

ida_library(
    name = "timing",
    srcs = glob(["src/*.hs"]),
    hidden_modules = ["Table"],
    visibility = ["//visibility:public"],
    deps = ["//signals"],
)

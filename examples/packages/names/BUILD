load("@rules_ida//:rules.bzl", "ida_library")

ida_library(
    name = "names",
    srcs = glob(["src/*.hs"]),
    visibility = ["//visibility:public"],
)

load("@rules_ida//:rules.bzl", "ida_library")

ida_library(
    name = "signals",
    srcs = glob(["src/*.hs"]),
    visibility = ["//visibility:public"],
)

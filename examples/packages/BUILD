load("@rules_ida//:rules.bzl", "ida_report", "ida_test")

ida_test(
    name = "no_crash",
    deps = ["//crossing"],
)

ida_report(
    name = "report",
    deps = ["//crossing"],
)

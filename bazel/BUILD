load(":rules.bzl", "ida_exporter")

ida_exporter(
    name = "exporter",
    visibility = ["//visibility:public"],
)

# For --coverage_report_generator, whose default Bazel would download before any test.
filegroup(
    name = "no_coverage",
    visibility = ["//visibility:public"],
)

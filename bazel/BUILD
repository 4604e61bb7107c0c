load(":rules.bzl", "ida_exporter")

ida_exporter(
    name = "exporter",
    visibility = ["//visibility:public"],
)

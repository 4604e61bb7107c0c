"""Rules that check Haskell with ida. docs/build-systems.md describes them."""

IdaInfo = provider(
    "What the steps above a library or program read of it and of all below it.",
    fields = {
        "library": "Its own library file, or None for a program",
        "libraries": "Library files, for exports",
        "summaries": "Folders of summaries, for analyses",
        "linked": "Folders of Core and of interface files, for the link",
        "sources": "For the link's allow comments and excerpts, and for splices",
    },
)

def _tool(label):
    return attr.label(default = label, allow_single_file = True, cfg = "exec")

_IDA = {"_ida": _tool("@ida_tools//:ida")}
_TOOLS = dict(_IDA, _ghc = _tool("@ida_tools//:ghc"))

def _run(context, mnemonic, arguments, inputs, outputs, tools = []):
    context.actions.run(
        executable = context.file._ida,
        arguments = [arguments],
        inputs = inputs,
        outputs = outputs,
        tools = tools,
        mnemonic = mnemonic,
        progress_message = "{} {}".format(mnemonic, context.label),
        use_default_shell_env = True,
    )

def _below(context, field, own = []):
    return depset(own, transitive = [getattr(dependency[IdaInfo], field) for dependency in context.attr.deps])

def _exporter(context):
    output = context.actions.declare_file(context.label.name + ".bin")
    arguments = context.actions.args().add("exporter").add("--ghc", context.file._ghc).add("-o", output)
    _run(context, "IdaExporter", arguments, [], [output], [context.file._ghc])
    return [DefaultInfo(files = depset([output]))]

ida_exporter = rule(implementation = _exporter, attrs = _TOOLS)

def _export(context, core, library):
    direct = [dependency[IdaInfo].library for dependency in context.attr.deps]
    if None in direct:
        fail("deps must be libraries, not programs")
    libraries = _below(context, "libraries")
    arguments = context.actions.args().add("export").add("--name", str(context.label))
    arguments.add("--ghc", context.file._ghc).add("--exporter", context.file._exporter).add("-o", core.path)
    arguments.add_all(direct, before_each = "--import").add_all(libraries, before_each = "--indirect")
    if library:
        arguments.add("--library-output", library).add_all(context.attr.hidden_modules, before_each = "--hide")
    else:
        arguments.add("--program")
    arguments.add_all(context.files.srcs).add_all("--", context.attr.ghc_flags)
    inputs = depset(
        context.files.srcs + context.files.data + [context.file._exporter],
        transitive = [libraries] + ([_below(context, "sources")] if context.attr.runs_library_code else []),
    )
    _run(context, "IdaExport", arguments, inputs, [core] + ([library] if library else []), [context.file._ghc])

def _component(context, library):
    core, interfaces, summaries = [
        context.actions.declare_directory("{}.{}".format(context.label.name, kind))
        for kind in ["cores", "interfaces", "summaries"]
    ]
    _export(context, core, library)

    imports = _below(context, "summaries")
    arguments = context.actions.args().add("analyse").add(core.path)
    arguments.add("-o", interfaces.path).add("--summaries", summaries.path)
    arguments.add_all(context.files.packs, before_each = "--pack")
    arguments.add_all("--import", imports, expand_directories = False)
    _run(context, "IdaAnalyse", arguments, depset([core] + context.files.packs, transitive = [imports]), [interfaces, summaries])
    return [
        DefaultInfo(files = depset([core, interfaces])),
        IdaInfo(
            library = library,
            libraries = _below(context, "libraries", [library] if library else []),
            summaries = depset([summaries], transitive = [imports]),
            linked = _below(context, "linked", [core, interfaces]),
            sources = _below(context, "sources", context.files.srcs + context.files.data + context.files.packs),
        ),
    ]

_DEPS = {"deps": attr.label_list(providers = [IdaInfo])}

_COMPONENT = dict(
    _TOOLS.items() + _DEPS.items(),
    srcs = attr.label_list(allow_files = True, allow_empty = False, mandatory = True),
    data = attr.label_list(allow_files = True, doc = "Files that are included, or that splices read"),
    packs = attr.label_list(allow_files = True, doc = "Those that ida.toml lists"),
    ghc_flags = attr.string_list(),
    runs_library_code = attr.bool(doc = "Whether a splice calls code from deps, whose sources are then inputs"),
    _exporter = attr.label(default = Label("//:exporter"), allow_single_file = True),
)

def _library(context):
    return _component(context, context.actions.declare_file(context.label.name + ".idal"))

def _program(context):
    return _component(context, None)

ida_library = rule(implementation = _library, attrs = dict(_COMPONENT, hidden_modules = attr.string_list()))

ida_program = rule(implementation = _program, attrs = _COMPONENT)

_LINK = dict(
    _IDA.items() + _DEPS.items(),
    data = attr.label_list(allow_files = True, doc = "The workspace's ida.toml, and a baseline"),
    link_flags = attr.string_list(doc = "More options for `ida link`"),
)

def _link_inputs(context):
    return depset(context.files.data, transitive = [_below(context, "linked"), _below(context, "sources")])

def _report(context):
    report = context.actions.declare_file("{}.{}".format(context.label.name, context.attr.format))
    arguments = context.actions.args().add(report).add(context.file._ida).add("link").add("--format", context.attr.format)
    arguments.add_all(context.attr.link_flags).add_all(_below(context, "linked"), expand_directories = False)
    context.actions.run_shell(
        # Findings are what a report is for, so only exit status 2 is a failure.
        command = 'report=$1; shift; "$@" >"$report" || [ $? = 1 ]',
        arguments = [arguments],
        inputs = _link_inputs(context),
        outputs = [report],
        tools = [context.file._ida],
        mnemonic = "IdaLink",
        progress_message = "IdaLink {}".format(context.label),
    )
    return [DefaultInfo(files = depset([report]))]

ida_report = rule(implementation = _report, attrs = dict(_LINK, format = attr.string(default = "json")))

def _test(context):
    folders = [folder.short_path for folder in _below(context, "linked").to_list()]
    words = [context.file._ida.short_path, "link"] + context.attr.link_flags + folders
    script = context.actions.declare_file(context.label.name + ".sh")
    quoted = " ".join(["'{}'".format(word.replace("'", "'\\''")) for word in words])
    context.actions.write(script, '#!/bin/sh\nexec {} "$@"\n'.format(quoted), is_executable = True)
    runfiles = context.runfiles([context.file._ida], transitive_files = _link_inputs(context))
    return [DefaultInfo(executable = script, runfiles = runfiles)]

ida_test = rule(implementation = _test, attrs = _LINK, test = True)

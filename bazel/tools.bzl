"""Finds the ida and the GHC that the rules run."""

def _find(context, variable, name):
    chosen = context.os.environ.get(variable) or name
    path = context.path(chosen) if chosen.startswith("/") else context.which(chosen)
    if path == None or not path.exists:
        fail("`{}` was not found; install it, or give its absolute path with --repo_env={}=PATH".format(chosen, variable))
    return path

def _output(context, command):
    result = context.execute(command)
    if result.return_code != 0:
        fail("{} failed: {}".format(command[0], result.stderr))
    return result.stdout

def _ida_tools(context):
    ghc = _find(context, "IDA_GHC", "ghc")
    context.symlink(_find(context, "IDA", "ida"), "ida")

    # Bazel does not see GHC's own files, so this script stands for them in every action's key.
    database = _output(context, [ghc, "--print-global-package-db"]).strip()
    installed = _output(context, ["sh", "-c", '"$0" --info | cat - "$1"/*.conf | cksum', ghc, database])
    context.file("ghc", "#!/bin/sh\n# {}exec '{}' \"$@\"\n".format(installed, ghc), executable = True)
    context.file("BUILD", 'exports_files(["ida", "ghc"])\n')

_tools = repository_rule(implementation = _ida_tools, local = True, environ = ["IDA", "IDA_GHC", "PATH"])

def ida_tools():
    """Declares @ida_tools: the programs that IDA and IDA_GHC name, or else those on the PATH."""
    _tools(name = "ida_tools")

-- Drives `ida server` from Neovim, and prints what its user would see.
local function wait_for(what, holds)
  assert(vim.wait(600000, holds, 20), "gave up waiting for " .. what)
end

local function session()
  vim.cmd("edit Main.hs")
  local config = { name = "ida", cmd = { vim.env.IDA, "server" }, root_dir = vim.fn.getcwd() }
  local client = (vim.lsp.start or vim.lsp.start_client)(config)
  vim.lsp.buf_attach_client(0, client)
  local function ask(method, parameters)
    parameters.textDocument = { uri = vim.uri_from_bufnr(0) }
    return vim.lsp.buf_request_sync(0, method, parameters, 60000)[client].result
  end

  vim.api.nvim_buf_set_lines(0, -2, -1, true, { "main = print (wait Green)" })
  wait_for("a finding", function() return #vim.diagnostic.get() > 0 end)
  local finding = vim.diagnostic.get()[1]
  io.write(vim.fn.fnamemodify(vim.fn.bufname(finding.bufnr), ":t"), ":", finding.lnum + 1, " ", finding.message, "\n")
  io.write(ask("textDocument/hover", { position = { line = 3, character = 15 } }).contents.value, "\n")

  vim.cmd("hide edit Signal.hs")
  vim.lsp.buf_attach_client(0, client)
  local place = { line = finding.lnum, character = finding.col }
  local actions = ask("textDocument/codeAction", { range = { start = place, ["end"] = place }, context = { diagnostics = {} } })
  local allow = vim.tbl_filter(function(action) return vim.startswith(action.title, "Allow") end, actions)[1]
  vim.lsp.util.apply_workspace_edit(allow.edit, "utf-16")
  wait_for("the finding to go", function() return #vim.diagnostic.get() == 0 end)
  io.write(vim.fn.getline(4), "\n")
end

local succeeded, problem = pcall(session)
io.stderr:write(succeeded and "" or problem)
vim.cmd(succeeded and "qall!" or "cquit!")

// Usage: node lua.js check|format FILE...
// Checks the format and the LuaCATS types of the files that unchecked.txt does not list.
// StyLua is its authors' npm package, since the build in conda-forge parses only Lua 5.1.
const fs = require("fs");
const os = require("os");
const path = require("path");
const { fileURLToPath } = require("url");
const { spawnSync } = require("child_process");
const stylua = require("@johnnymorganz/stylua");

function complain(message) {
  console.error(message);
  process.exitCode = 1;
}

function formatted(file) {
  const config = Object.assign(stylua.Config.new(), {
    syntax: stylua.LuaVersion.Lua54,
    column_width: 100,
    indent_type: stylua.IndentType.Spaces,
    indent_width: 2,
    call_parentheses: stylua.CallParenType.Input,
    collapse_simple_statement: stylua.CollapseSimpleStatement.Always,
  });
  const code = fs.readFileSync(file, "utf8");
  try {
    return stylua.formatCode(code, config, undefined, stylua.OutputVerification.None);
  } catch (error) {
    complain(`${file}: ${error}`);
    return code;
  }
}

function checkFormat(file) {
  const diff = spawnSync("diff", ["-u", file, "-"], { input: formatted(file), encoding: "utf8" });
  if (diff.status !== 0) complain(`${diff.stdout}${file} is not formatted; run 'make format'`);
}

// The server reads the whole tree, so that calls into unchecked files have their types too.
function checkTypes(files) {
  const logs = fs.mkdtempSync(path.join(os.tmpdir(), "lugal-types-"));
  const report = path.join(logs, "check.json");
  const flags = ["--check=.", "--check_format=json", `--logpath=${logs}`];
  flags.push(`--metapath=${logs}/meta`);
  const run = spawnSync("lua-language-server", flags, { encoding: "utf8" });
  const found = fs.existsSync(report) && JSON.parse(fs.readFileSync(report, "utf8"));
  fs.rmSync(logs, { recursive: true });
  if (!found) return complain(`lua-language-server gave no report: ${run.error ?? run.stderr}`);
  for (const [uri, problems] of Object.entries(found)) {
    const file = path.relative(".", fileURLToPath(uri));
    for (const { range, message, code } of files.includes(file) ? problems : [])
      complain(`${file}:${range.start.line + 1}: ${message} [${code}]`);
  }
}

const [action, ...sources] = process.argv.slice(2);
const list = path.relative(".", path.join(__dirname, "unchecked.txt"));
const unchecked = fs.readFileSync(list, "utf8").match(/^[^#\n].*/gm) ?? [];
const files = sources.filter((file) => !unchecked.includes(file));
if (action === "format") {
  for (const file of files) fs.writeFileSync(file, formatted(file));
} else {
  for (const file of unchecked)
    if (!sources.includes(file)) complain(`${list} names ${file}, which is gone`);
  files.forEach(checkFormat);
  checkTypes(files);
  if (!process.exitCode) console.log(`Format and types are right in ${files.length} Lua files`);
}

-- Every ```lua block of the README and the tutorial runs, and prints what a ```text block right
-- after it shows.

local t = require "harness"

local root = (arg[0]:match("^(.*)/") or ".") .. "/../../"

-- The scripts of a page, each with its line and any output that is shown.
local function scripts_of(page)
  local text, scripts = t.read(root .. page), {}
  for first, code, after in text:gmatch("()\n```lua\n(.-\n)```()") do
    scripts[#scripts + 1] = {
      line = select(2, text:sub(1, first):gsub("\n", "")) + 1,
      code = code,
      output = text:match("^%s*```text\n(.-\n)```", after),
    }
  end
  return scripts
end

-- Runs in a folder of its own, so the program's path must not be relative.
local function run(code)
  local folder = t.folder()
  t.write(folder .. "/script.lua", code)
  local command = 'program=$(realpath "$(command -v %s)") && cd %s && "$program" script.lua'
  return t.shell(command:format(t.program, t.quote(folder)))
end

local PAGES = {
  "README.md", "docs/tutorial.md", "docs/coming-from.md", "docs/design-questions.md", "docs/time.md"
}

for _, page in ipairs(PAGES) do
  for _, script in ipairs(scripts_of(page)) do
    t.case(("the script at %s:%d"):format(page, script.line), function()
      local status, output, errors = run(script.code)
      t.equal(status, 0, errors)
      t.equal(errors, "", "standard error")
      if script.output then t.equal(output, script.output, "the output") end
    end)
  end
end

t.case("the README shows its script's output, and the tutorial has scripts", function()
  t.contains(scripts_of("README.md")[1].output, "shock at x = ")
  t.at_least(#scripts_of("docs/tutorial.md"), 1)
end)

t.case("the manual's links lead to files and headings that exist", function()
  for page in select(2, t.shell("cd " .. t.quote(root) .. " && ls *.md docs/*.md")):gmatch "%S+" do
    for path, anchor in t.read(root .. page):gmatch "%]%(([%w_./-]*)#?([%w_-]*)%)" do
      local text = t.read(root .. (path == "" and page or (page:match ".*/" or "") .. path))
      local anchors = { [""] = true }
      for heading in text:gmatch "\n#+ ([^\n]*)" do
        anchors[heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-")] = true
      end
      t.equal(anchors[anchor], true, ("%s links to %s#%s"):format(page, path, anchor))
    end
  end
end)

t.main()

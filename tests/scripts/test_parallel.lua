-- Sweeps, and runs under mpirun with all ranks on this machine.

local lg = require "lugal"
local t = require "harness"

-- Open MPI keeps memory to the end, which is no leak of the program's.
local MPIRUN = "ASAN_OPTIONS=detect_leaks=0 timeout 100 mpirun --allow-run-as-root --oversubscribe "
  .. "--mca btl self,vader --mca oob_tcp_if_include lo -n %d %s %s"

-- Long enough for every rank to get a case.
local BUSY = "local function busy() local t = os.clock() repeat until os.clock() > t + 0.02 end\n"

local function run(ranks, folder, code, input)
  local script = t.write(folder .. "/script.lua", 'local lg = require "lugal"\n' .. code)
  local command = MPIRUN:format(ranks, t.program, t.quote(script))
  return t.shell(
    ("cd %s && printf %%s %s | %s"):format(t.quote(folder), t.quote(input or ""), command)
  )
end

local function count(text, part) return select(2, text:gsub(part, "")) end

t.case("a sweep keeps order, copies plain data, and reports failures in place", function()
  local results, failed = lg.sweep({ 1, 2, 3, 4 }, function(case, index)
    if case == 2 then error "no good" end
    if case == 3 then return print end
    return { index, text = "a b\n%\0", third = 1 / 3, far = -math.huge, nested = { false } }
  end)
  t.equal(table.concat(failed, " "), "2 3")
  t.contains(results[2].error, "no good")
  t.contains(results[3].error, "not plain data")
  local last = results[4]
  t.equal(math.type(last[1]), "integer")
  t.equal(last.text, "a b\n%\0")
  t.equal(last.third, 1 / 3)
  t.equal(last.far, -math.huge)
  t.equal(last.nested[1], false)
end)

t.case("a killed sweep resumes without redoing or losing cases", function()
  local folder = t.folder()
  local code = [[
    local results = lg.sweep({ 1, 2, 3, 4, 5, 6 }, function(case)
      if case == DIE then os.execute "kill -9 $PPID" end
      print("working on " .. case)
      return case / 7
    end, { results = "done.txt" })
    for case, result in ipairs(results) do assert(result == case / 7) end
    print("results: " .. #results)]]
  t.at_least(run(1, folder, "DIE = 4\n" .. code), 1)
  t.write(folder .. "/done.txt", t.read(folder .. "/done.txt") .. "{ sindex i4 scase i4 soutc")
  local status, output = run(2, folder, code)
  t.equal(status, 0)
  t.equal(count(output, "working on [456]"), 3)
  t.equal(count(output, "working on"), 3)
  t.equal(count(output, "results: 6"), 1)
  t.raises(
    function() lg.sweep({ 9 }, tostring, { results = folder .. "/done.txt" }) end,
    "another sweep"
  )
  t.raises(
    function() lg.sweep({ 9 }, tostring, { results = folder .. "/script.lua" }) end,
    "not a results file"
  )
  t.raises(
    function() lg.sweep({ math.sin }, tostring, { results = folder .. "/new.txt" }) end,
    "cannot recognise case 1"
  )
end)

t.case("one, two and four ranks give the same results, and write them once", function()
  local code = [[
    local places = lg.sweep({ -0.1, -0.2, 0.5, -0.3, -0.4 }, function(integral)
      return lg.models.channel { integral = integral }:solve().shocks[1].x
    end)
    print(("%a %a %a %s"):format(places[1], places[2], places[5], type(places[3])))
    local function exact(x, y) return math.sin(x) * math.exp(2 * y) end
    local s = lg.poisson { source = function(x, y) return -3 * exact(x, y) end, boundary = exact }
      :solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 30, 30) }
    s:save "u.vtu"
    print(("%.17g %.17g"):format(s:at(0.3, 0.4), s:error(exact, "L2")))
    local log <close> = io.open("log.txt", "a")
    log:write "once"]]
  local first
  for _, ranks in ipairs { 1, 2, 4 } do
    local folder = t.folder()
    local status, output, errors = run(ranks, folder, code)
    t.equal(status, 0, errors)
    t.equal(count(errors, "1 of 5 cases failed"), 1)
    t.equal(t.read(folder .. "/log.txt"), "once")
    local swept, value, size = output:match "^([^\n]* table)\n(%S+) (%S+)\n$"
    local vtu = #t.read(folder .. "/u.vtu")
    first = first or { swept = swept, value = tonumber(value), size = tonumber(size), vtu = vtu }
    t.equal(swept, first.swept)
    t.equal(vtu, first.vtu)
    t.near(tonumber(value), math.sin(0.3) * math.exp(0.8), 1e-4)
    t.near(tonumber(value), first.value, 1e-10)
    t.near(tonumber(size), first.size, 1e-10)
  end
end)

t.case("an error ends all ranks, with its message once", function()
  local status, _, errors = run(2, t.folder(), 'error "on every rank"')
  t.equal(status, 1)
  t.equal(count(errors, "on every rank"), 1)
  status, _, errors = run(
    2,
    t.folder(),
    [[
    if os.getenv "OMPI_COMM_WORLD_RANK" == "1" then error "on one rank" end
    lg.sweep({ 1 }, tostring)]]
  )
  t.equal(status, 1)
  t.contains(errors, "script.lua:2: on one rank")
end)

-- The first case ends only once the last has run, which a fixed share for each rank would prevent.
t.case("a rank that comes free takes the next case", function()
  local status, output, errors = run(
    2,
    t.folder(),
    [[
    local results = lg.sweep({ 1, 2, 3, 4, 5, 6 }, function(case)
      if case == 6 then io.open("last.txt", "w"):close() end
      while case == 1 and not io.open "last.txt" do os.execute "sleep 0.01" end
      return os.getenv "OMPI_COMM_WORLD_RANK"
    end)
    print(table.concat(results))]]
  )
  t.equal(status, 0, errors)
  t.equal(output, output:find "^0" and "011111\n" or "100000\n")
end)

t.case("a failed exit keeps the output, and an exit in a case ends all ranks", function()
  local status, output = run(3, t.folder(), "for i = 1, 20000 do print(i) end os.exit(7)")
  t.equal(status, 7)
  t.equal(count(output, "\n"), 20000)
  status, output = run(
    2,
    t.folder(),
    [[
    lg.sweep({ 1, 2, 3 }, function(case) return case == 2 and os.exit(0) end)
    print "went on"]]
  )
  t.equal(status, 0)
  t.equal(count(output, "went on"), 0)
end)

t.case("loops by pairs and random numbers give what one process does", function()
  local code = BUSY
    .. [[
    for _, k in pairs { copper = 400, steel = 50, glass = 1, lead = 35, tin = 67 } do
      for _, got in ipairs(lg.sweep({ 1, 2, 3 }, function() busy() return k end)) do
        assert(got == k)
      end
    end
    math.randomseed(42)
    local drawn = lg.sweep({ 1, 2, 3, 4 }, function() busy() return math.random(0) end)
    local after = math.random(0)
    print(table.concat(drawn, " "), lg.sweep({ 1, 2, 3 }, function() busy() return after end)[3])]]
  local _, alone = run(1, t.folder(), code)
  local status, output, errors = run(3, t.folder(), code)
  t.equal(status, 0, errors)
  t.equal(output, alone)
  local seen = {}
  for number in output:gmatch "%S+" do
    t.equal(seen[number], nil)
    seen[number] = true
  end
  t.equal(count(output, "%S+"), 5)
end)

t.case("files, pipes and standard input act as in one process", function()
  local folder = t.folder()
  local status, output, errors = run(
    3,
    folder,
    BUSY
      .. [[
    local log = io.open("log.txt", "w")
    lg.sweep({ 1, 2, 3, 4, 5, 6 }, function(case) busy() log:write(case, " ") end)
    log:close()
    for i = 1, 50 do
      do local file <close> = io.open("number.txt", "w") file:write(i) end
      local file <close> = io.open "number.txt"
      assert(file:read "n" == i)
      assert(os.remove "number.txt")
    end
    local both = io.open("both.txt", "w+")
    assert(both:write "text":seek "set" == 0 and both:read "a" == "text")
    assert(not io.open("missing/file.txt", "w"))
    assert(io.popen "echo x >> piped.txt; echo said":read "l" == "said")
    local sum = 0
    for line in io.lines() do sum = sum + line end
    print(table.concat(lg.sweep({ 1, 2, 3 }, function(case) busy() return case * sum end), " "))]],
    "3\n4\n"
  )
  t.equal(status, 0, errors)
  t.equal(output, "7 14 21\n")
  t.equal(t.read(folder .. "/log.txt"), "1 2 3 4 5 6 ")
  t.equal(t.read(folder .. "/piped.txt"), "x\n")
end)

-- Each solution is a parabola in x on either side of the middle.
t.case("ill-conditioned and badly scaled plane problems solve over ranks", function()
  local status, output, errors = run(
    2,
    t.folder(),
    [[
    local function value(length, contrast, source)
      return lg.poisson {
        source = source,
        kappa = function(x) return x < length / 2 and 1 or contrast end,
        boundary = { left = 0, default = { flux = 0 } },
      }:solve { mesh = lg.mesh.rectangle(0, 0, length, 1, 30, 30) }:at(0.75 * length, 0.5)
        / length ^ 2 / source
    end
    print(value(1, 1e4, 1), value(1, 1, 1e-200), value(1000, 1, 1))]]
  )
  t.equal(status, 0, errors)
  local contrast, tiny, stretched = output:match "(%S+)%s(%S+)%s(%S+)"
  t.near(tonumber(contrast), 3 / 8 + 3 / 32 / 1e4, 1e-8)
  t.near(tonumber(tiny), 15 / 32, 1e-10)
  t.near(tonumber(stretched), 15 / 32, 1e-6)
end)

t.case("three ranks iterate as little as one, at every degree", function()
  local status, output, errors = run(3, t.folder(), [[
    for degree, squares in pairs { [0] = 72, 42, 30, 24 } do
      local s = lg.poisson { boundary = function(x, y) return degree > 0 and x + 2 * y or 3 end }
        :solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, squares, squares), degree = degree }
      print(s.stats.iterations, s:at(0.6, 1))
    end]])
  t.equal(status, 0, errors)
  local degree = 0
  for iterations, value in output:gmatch "(%d+)\t(%S+)" do
    t.at_least(tonumber(iterations), 5)
    t.at_most(tonumber(iterations), 30)
    t.near(tonumber(value), degree > 0 and 2.6 or 3, 1e-10)
    degree = degree + 1
  end
  t.equal(degree, 4)
end)

t.case("over plain TCP, the others go on while rank 0 is busy, and a plane solve has one thread",
  function()
  local script = t.write(t.folder() .. "/script.lua", [[
    local lg, core = require "lugal", require "lugal.core"
    local function threads()
      return io.open("/proc/self/status"):read("a"):match "Threads:%s*(%d+)"
    end
    local flag, taken = arg[0] .. ".done", 0
    lg.sweep({ 1, 2, 3, 4, 5, 6, 7, 8, 9 }, function(case)
      taken = taken + 1
      if case == 9 then io.open(flag, "w"):close() end
      while core.rank == 0 and not io.open(flag) do end
    end)
    local before, plate = threads(), lg.poisson { boundary = function(x) return x end }
    plate:solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 28, 28) }
    print(taken <= 1, threads() == before,
      ("%.9f"):format(plate:solve { mesh = lg.mesh.rectangle(0, 0, 1, 1, 40, 40) }:at(0.3, 0.5)))]])
  local tcp = "self,tcp --mca btl_tcp_if_include lo --mca osc ^sm,ucx,pt2pt"
  local command = "env -u OMP_NUM_THREADS " .. MPIRUN:gsub("self,vader", tcp)
  local status, output, errors = t.shell(command:format(2, t.program, t.quote(script)))
  t.equal(status, 0, errors)
  t.equal(output, "true\ttrue\t0.300000000\n")
end)

t.main()

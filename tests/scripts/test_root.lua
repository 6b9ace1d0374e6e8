local lg = require "lugal"
local t = require "harness"

t.case("a change of sign is found to the last bit, either way round", function()
  t.near(lg.find_root(math.cos, 0, 2), math.pi / 2, 0)
  t.near(lg.find_root(math.cos, 2, 0), math.pi / 2, 0)
  t.near(lg.find_root(function(x) return x - 3 end, -1e308, 1.7e308), 3, 0)
  t.near(lg.find_root(math.sin, -1, 2), 0, 0)
  t.near(lg.find_root(math.log, 0, 5), 1, 0, "an infinite end")
  t.equal(lg.find_root(math.sin, 0, 1), 0, "a root at a")
  t.equal(lg.find_root(math.sin, 1, 0), 0, "a root at b")
end)

t.case("a test is never tried at the ends, and gives an end if it does not turn", function()
  local function is_past(x)
    assert(x > 0 and x < 1)
    return x > 0.3
  end
  t.near(lg.find_root(is_past, 0, 1), 0.3, 1e-16)
  t.near(lg.find_root(function(x) return not is_past(x) end, 1, 0), 0.3, 1e-16)
  t.near(lg.find_root(is_past, 0.5, 1), 0.5, 2e-16)
  t.near(lg.find_root(is_past, 0, 0.2), 0.2, 1e-16)
end)

t.case("bad arguments and values are named", function()
  local function refuses(message, f, a, b)
    t.raises(function() lg.find_root(f, a, b) end, "test_root.lua:", message)
  end
  refuses("the function in lg.find_root must be a function", 1, 0, 1)
  refuses("a in lg.find_root must be a finite number", math.cos, -math.huge, 1)
  refuses("b in lg.find_root must be a finite number, not nil", math.cos, 0)
  refuses("needs a change of sign, but f(0) = 1", math.cos, 0, 1)
  refuses("at x = -1 must be a number, not NaN", math.log, -1, 4)
  refuses("must be a number, not nil", function() end, 0, 1)
  refuses("must be true or false, not 1", function(x) return x >= 0.5 or 1 end, 0, 1)
end)

t.main()

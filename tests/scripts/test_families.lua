-- A quick slice of each seeded family of flows; seeds.lua runs more.

local families = require "families"
local lg = require "lugal"
local reaches = require "reaches"
local t = require "harness"

local names = { "falling", "falling_typed", "rising", "rising_typed", "trapezium", "duct" }

for _, name in ipairs(names) do
  t.case(("the first flows of the family '%s' agree with their marches"):format(name), function()
    for seed = 1, 8 do
      local case = families[name].case(seed)
      local held, difference = pcall(function() return case.check(case.solve()) end)
      t.at_most(difference, 1e-6, ("seed %d%s"):format(seed, held and "" or " failed"))
    end
  end)
end

t.case("a reach with two faint jumps is solved at loose tolerances", function()
  local reach = {
    discharge = 1.8921053489815811,
    manning = 0.017277086381518106,
    depth = 0.7627102858448959,
    bed = {
      { 0, 662.3673528114346 },
      { 26.17208356155639, 662.194069235777 },
      { 178.89382417083232, 661.7011529040767 },
      { 253.25453409881433, 661.724397523052 },
      { 497.3669376604561, 660.9163917159881 },
    },
  }
  local expected = reaches.answer(reach)
  reach.interpolation = "linear"
  for _, tolerance in ipairs { 1e-3, 1e-4, 1e-5 } do
    local s = lg.models.shallow_water(reach):solve { tolerance = tolerance }
    t.equal(#s.shocks, 2)
    for i, shock in ipairs(s.shocks) do t.near(shock.x, expected.jumps[i].x, 497 * tolerance) end
  end
end)

t.main()

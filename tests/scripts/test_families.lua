-- A quick slice of each seeded family of flows; seeds.lua runs more.

local families = require "families"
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

t.main()

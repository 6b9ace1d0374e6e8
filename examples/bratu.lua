-- u'' + lambda e^u = 0 has two solutions up to a fold, and none beyond it.
local lg = require "lugal"

local bratu = lg.second_order {
  domain = { 0, 1 },
  parameters = { lambda = 1 },
  source = function(_, u, _, p) return -p.lambda * math.exp(u) end,
  left = 0,
  right = 0,
}

local lower = bratu:solve()
local upper = bratu:solve { guess = function(x) return 16 * x * (1 - x) end }
print(("At lambda = 1, u(1/2) is %.8f or %.8f"):format(lower:at(0.5), upper:at(0.5)))

local branch = bratu:continuation { parameter = "lambda", from = 1, to = 4 }
print(("The fold is at lambda = %.9f"):format(branch.folds[1].value))

branch:plot("bratu.png", {
  title = "Bratu's problem", ylabel = "u(1/2)", measure = function(s) return s:at(0.5) end,
})

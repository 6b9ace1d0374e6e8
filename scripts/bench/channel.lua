-- The channel as a user would write it. Run alone, it solves cold to 1e-10 and checks the shock.
local lg = require "lugal"

local channel = {
  problem = lg.conservation_law {
    domain = { 0, 1 },
    flux = function(x, u) return (0.5 + 2 * (x - 0.5) ^ 2) * (1 - u ^ 2) / 2 end,
    orientation = -1,
    left = lg.outflow,
    right = lg.unknown(-0.5),
    constraints = { { integral = function(_, u) return u end, equals = -0.25 } },
  },
  shock = 0.5 + math.sqrt((math.sqrt(2) - 0.25) ^ 2 - 1) / 2,
}

if ... == "channel" then return channel end -- required by another script

local s = channel.problem:solve { tolerance = 1e-10 }
print(("error=%.17g"):format(math.abs(s.shocks[1].x - channel.shock)))

-- The channel, for host.c. `flow` is the integral of u.
local lg = require "lugal"

return lg.conservation_law {
  domain = { 0, 1 },
  parameters = { flow = -0.25 },
  flux = function(x, u) return (0.5 + 2 * (x - 0.5) ^ 2) * (1 - u ^ 2) / 2 end,
  orientation = -1, left = lg.outflow, right = lg.unknown(-0.5),
  constraints = { { integral = function(_, u, p) return u - p.flow end, equals = 0 } },
}

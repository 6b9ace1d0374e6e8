-- Shallow water over a bump, typed as raw physics: a hydraulic jump from still water.
local lg = require "lugal"

local g = 9.81
local function bed(x) return math.max(0, 0.2 - 0.05 * (x - 10) ^ 2) end
local bed_slope = lg.derivative(bed)

local flume = lg.conservation_law {
  domain = { 0, 25 },
  components = { "h", "q" },
  flux = function(_, u) return { u.q, u.q ^ 2 / u.h + g * u.h ^ 2 / 2 } end,
  source = function(x, u) return { 0, -g * u.h * bed_slope(x) } end,
  left = function(_, u) return { u.h, 0.18 } end,
  right = function(_, u) return { 0.33, u.q } end,
}

local s = flume:solve { tolerance = 1e-10, guess = function(x) return { 0.33 - bed(x), 0 } end }
local jump = s.shocks[1]
print(
  ("The jump is at x = %.10f, from h = %.10f to %.10f."):format(jump.x, jump.left.h, jump.right.h)
)
print(("Upstream, h = %.10f."):format(s:at(0).h))

local ground = { x = {}, y = {}, label = "bed" }
for i = 0, 250 do ground.x[i + 1], ground.y[i + 1] = i / 10, bed(i / 10) end
s:plot("bump.png", {
  title = "A hydraulic jump behind a bump", ylabel = "height", label = "surface", shocks = true,
  value = function(x, u) return bed(x) + u.h end,
  with = { ground },
})

-- A surveyed reach: the water line, with its hydraulic jumps and controls.
local lg = require "lugal"

local river = lg.models.open_channel {
  bed = (arg[0]:match "^.*/" or "") .. "survey.csv",
  interpolation = "linear",
  width = 6,
  side_slope = 1.5,
  manning = 0.025,
  discharge = 14,
  depth = "normal",
}
local s = river:solve()

for _, control in ipairs(s.controls) do
  local depth = river.outputs(s, control.x).depth
  print(("Control at %.3f m, depth %.6f m"):format(control.x, depth))
end
for _, jump in ipairs(s.shocks) do
  local before, after = river.outputs(s, jump.x, "left"), river.outputs(s, jump.x, "right")
  print(("Jump at %.3f m, from %.3f to %.3f m deep"):format(jump.x, before.depth, after.depth))
end

local bed = { x = {}, y = {}, label = "bed" }
local critical = { x = bed.x, y = {}, label = "critical line", style = "dashed" }
for i, x in ipairs(s.mesh) do
  local here = river.outputs(s, x)
  bed.x[i], bed.y[i], critical.y[i] = x, here.bed, here.bed + here.critical_depth
end
s:plot("survey.png", {
  title = "Jumps (dotted) and controls (c) along a surveyed reach",
  xlabel = "station (m)",
  ylabel = "level (m)",
  label = "water line",
  value = function(x) return river.outputs(s, x).level end,
  with = { critical, bed },
  shocks = true,
  controls = true,
})

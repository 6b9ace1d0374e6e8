-- eps u'' = u' has a layer of width eps at x = 1. The mesh finds it.
local lg = require "lugal"

local layer = lg.second_order {
  domain = { 0, 1 },
  parameters = { eps = 1 },
  source = function(_, _, du, p) return du / p.eps end,
  left = 1,
  right = 0,
}

local curves = {}
print("eps    cells  unknowns  max error")
for _, eps in ipairs { 1e-2, 1e-4, 1e-6 } do
  local s = layer:solve { parameters = { eps = eps }, tolerance = 1e-8 }
  local function exact(x) return math.expm1((x - 1) / eps) / math.expm1(-1 / eps) end
  print(("%.0e  %5d  %8d  %.1e"):format(eps, #s.degrees, s.stats.unknowns, s:error(exact, "max")))
  local distance, u = {}, {}
  for i = 1, 161 do
    distance[i] = 10 ^ ((1 - i) / 20)
    u[i] = s:at(1 - distance[i])
  end
  table.insert(curves, { x = distance, y = u, label = ("eps = %.0e"):format(eps) })
end

lg.plot("boundary_layer.png", curves, {
  title = "The layer at x = 1", logx = true, xlabel = "1 - x", ylabel = "u",
})

-- An adaptation loop of one's own: halve the worst cells round a steep layer.
local lg = require "lugal"

local function layer(x) return 2 + math.tanh(80 * (x - 0.4)) end
local slope = lg.derivative(layer)

local law = lg.conservation_law {
  domain = { 0, 1 },
  flux = function(_, u) return u ^ 2 / 2 end,
  source = function(x, u) return u * slope(x) end,
  left = layer(0),
  right = lg.outflow,
}

local s, rounds = law:adapt {
  cells = 8,
  degree = 3,
  step = function(s, round)
    local errors = s:cell_errors()
    local worst, marked = math.max(table.unpack(errors)), {}
    print(("round %2d: %3d cells, worst indicator %.1e"):format(round, #errors, worst))
    if worst < 1e-5 then return nil end
    for cell, size in ipairs(errors) do
      marked[cell] = size > worst / 10
    end
    return { mesh = lg.mesh.refine(s.mesh, marked) }
  end,
}
print(("max error %.1e after %d rounds"):format(s:error(layer, "max"), rounds))

s:plot("own_adaptation.png", {
  title = "Cells gather at the layer", ylabel = "u", exact = layer, nodes = true,
})

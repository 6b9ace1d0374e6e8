-- u'' + 0.2 u' + u + u^3 = f by hat functions, then improved by parabolas. Exactly, u = sin x.
local lg = require "lugal"

local duffing = lg.models.duffing {
  alpha = 0.2, beta = 1, gamma = 1, n = 3,
  f = function(x) return 0.2 * math.cos(x) + math.sin(x) ^ 3 end,
  left = 0,
  right = math.sin(1),
}

print("       max error               residual")
print("cells  hats        parabolas   hats    parabolas")
for _, cells in ipairs { 16, 32, 64 } do
  local hats = duffing:solve { cells = cells, degree = 1 }
  local parabolas = hats:parabolas()
  print(("%-6d %.4e  %.4e  %.4f  %.4f"):format(cells, hats:error(math.sin, "max"),
    parabolas:error(math.sin, "max"), duffing.residual(hats), duffing.residual(parabolas)))
end

local hats = duffing:solve { cells = 16, degree = 1 }
lg.plot("duffing.png", { { hats, label = "hats" }, { hats:parabolas(), label = "parabolas" } }, {
  title = "The error on 16 cells", ylabel = "u - sin x",
  value = function(x, u) return u - math.sin(x) end,
})

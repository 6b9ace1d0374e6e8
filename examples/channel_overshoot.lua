-- The channel's captured shock rings as much on a fine mesh as on a coarse one. Moving the nodes
-- reduces that; limiting or tracking removes it.
local lg = require "lugal"

local channel = lg.models.channel { integral = -0.25 }

local curves
print("degree  cells  captured  nodes moved  limited  tracked")
for degree = 1, 2 do
  for _, cells in ipairs { 16, 64, 256 } do
    local function solve(shocks)
      return channel:solve { cells = cells, degree = degree, shocks = shocks }
    end
    local captured, limited, tracked = solve("capture"), solve("limit"), solve("track")
    local moved = channel:solve { mesh = captured:aligned_mesh(), degree = degree }
    print(
      ("%6d  %5d  %7.1f%%  %10.1f%%  %6.1f%%  %6.1f%%"):format(
        degree,
        cells,
        100 * captured:overshoot(),
        100 * moved:overshoot(),
        100 * limited:overshoot(),
        100 * tracked:overshoot()
      )
    )
    curves = curves or {
      { captured, label = "captured" },
      { moved, label = "nodes moved" },
      { limited, label = "limited" },
      { tracked, label = "tracked" },
    }
  end
end

lg.plot("channel_overshoot.png", curves, {
  title = "The shock on 16 cells of degree 1", ylabel = "u", xrange = { 0.65, 0.95 },
})

-- The channel's captured shock rings as much on a fine mesh as on a coarse one. Moving the nodes
-- reduces that; limiting or tracking removes it.
local channel = require("lugal.models").channel { integral = -0.25 }

print("degree  cells  captured  nodes moved  limited  tracked")
for degree = 1, 2 do
  for _, cells in ipairs { 16, 64, 256 } do
    local function solve(shocks)
      return channel:solve { cells = cells, degree = degree, shocks = shocks }
    end
    local captured = solve("capture")
    local moved = channel:solve { mesh = captured:aligned_mesh(), degree = degree }
    print(
      ("%6d  %5d  %7.1f%%  %10.1f%%  %6.1f%%  %6.1f%%"):format(
        degree,
        cells,
        100 * captured:overshoot(),
        100 * moved:overshoot(),
        100 * solve("limit"):overshoot(),
        100 * solve("track"):overshoot()
      )
    )
  end
end

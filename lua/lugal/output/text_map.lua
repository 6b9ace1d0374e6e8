-- A map as text. gnuplot's text terminal draws no images.

local axes = require "lugal.output.axes"

local SHADES = ".:-=+*#%@"

--- Prints it, with a key.
---@param rows number[][] x, y and the value, row by row from the bottom; NaN outside the mesh
---@param width integer
---@param xs number[]
---@param ys number[]
---@param title string?
return function(rows, width, xs, ys, title)
  local low, high = axes.extent({ { rows = rows, style = "image" } }, 3)
  local range, lines = axes.round_constant(low, high) or { low, high }, {}
  for first = #rows - width + 1, 1, -width do
    local shades = {}
    for i = 1, width do
      local shade = (rows[first + i - 1][3] - range[1]) / (range[2] - range[1]) * #SHADES
      local k = math.min(#SHADES, (math.tointeger(shade // 1) or -1) + 1)
      shades[i] = k > 0 and SHADES:sub(k, k) or " "
    end
    lines[#lines + 1] = "|" .. table.concat(shades) .. "|"
  end
  local edge = "+" .. ("-"):rep(width) .. "+"
  local key = "x from %.10g to %.10g, y from %.10g to %.10g; %s from %.6g to %.6g"
  if title then io.stdout:write((title:gsub("%c", " ")), "\n") end
  io.stdout:write(edge, "\n", table.concat(lines, "\n"), "\n", edge, "\n")
  io.stdout:write(key:format(xs[1], xs[2], ys[1], ys[2], SHADES, range[1], range[2]), "\n")
end

-- For the exact solutions of the nozzle and of shallow water. It uses nothing of Lugal.

--- f, but extrapolated from each side over the last stretch before a sonic point, where solving for
--- it would lose half the digits.
---@param f fun(x: number): number
---@param sonic number
---@param domain number[]
---@return fun(x: number): number
return function(f, sonic, domain)
  local reach = 5e-5 * (domain[2] - domain[1])
  local function extrapolated(x)
    local step = x > sonic and reach or -reach
    local t, sum = (x - sonic) / step, 0
    if t >= 1 then return f(x) end
    for i = 1, 4 do
      local weight = 1
      for j = 1, 4 do
        weight = weight * (i == j and 1 or (t - j) / (i - j))
      end
      sum = sum + weight * f(sonic + i * step)
    end
    return sum
  end
  -- At an end or a kink, f goes as a square root, which no polynomial follows.
  local is_smooth = sonic - domain[1] > 4 * reach
    and domain[2] - sonic > 4 * reach
    and math.abs(extrapolated(sonic) - f(sonic)) < 1e-6 * math.abs(f(sonic))
  return is_smooth and extrapolated or f
end

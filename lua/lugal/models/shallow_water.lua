-- Shallow water in a wide channel, flowing to the right over a bed z with Manning friction:
--
--   q' = 0,   (q^2 / h + g h^2 / 2)' = -g h z' - g n^2 q |q| / h^(7/3).

local lg = require "lugal"
local through_sonic_point = require "lugal.models.sonic"

local check = lg.check

--- Without friction the head q^2 / (2 g h^2) + h + z is constant but across a jump, where the
--- momentum flux is. The flow is critical on the crest if the head downstream cannot pass it.
---@return (fun(x: number): number)?, number?
local function exact_depth(bed, q, depth, g)
  local b, critical = bed.domain[2], (q * q / g) ^ (1 / 3)
  local function depth_for(head, x, fast)
    local energy = head - bed.at(x)
    if q == 0 then return energy end
    return lg.find_root(
      function(h) return q * q / (2 * g * h * h) + h > energy end,
      critical,
      fast and 0 or energy
    )
  end
  local function momentum(h) return q * q / h + g * h * h / 2 end
  local crest, height, single = bed.highest()
  local choked = 1.5 * critical + height
  local downstream = depth and depth > critical and q * q / (2 * g * depth ^ 2) + depth + bed.at(b)
  if downstream and downstream > choked then
    return function(x) return depth_for(downstream, x) end
  end
  if q == 0 or not single then return nil end
  local function is_behind(x)
    return downstream
      and downstream - bed.at(x) > 1.5 * critical
      and momentum(depth_for(downstream, x)) > momentum(depth_for(choked, x, true))
  end
  local shock = is_behind(b) and lg.find_root(is_behind, crest, b) or nil
  local upstream = through_sonic_point(
    function(x) return depth_for(choked, x, x > crest) end,
    crest,
    bed.domain
  )
  return function(x) return shock and x >= shock and depth_for(downstream, x) or upstream(x) end,
    shock
end

--- A step's force is whatever leaves the head unchanged, as a short ramp does.
---@param bed lugal.Shape
---@param g number
---@return table[]
local function step_forces(bed, g)
  local function momentum(u) return u.q ^ 2 / u.h + g * u.h ^ 2 / 2 end
  local function energy(u) return u.h + (u.q / u.h) ^ 2 / (2 * g) end
  local sources = {}
  for i, step in ipairs(bed.steps) do
    local function strength(left, right)
      local gain = energy(right) - energy(left) + (step.right - step.left)
      return { 0, momentum(right) - momentum(left) - g * (left.h + right.h) / 2 * gain }
    end
    sources[i] = { at = step.x, strength = strength }
  end
  return sources
end

---@param inputs table
---@return lugal.Model
return function(inputs)
  inputs = check.options(inputs, "models.shallow_water", {
    bed = check.anything,
    discharge = check.not_negative,
    depth = check.positive,
    inlet_depth = check.positive,
    manning = check.not_negative,
    gravity = check.positive,
    domain = check.domain,
    breakpoints = check.numbers,
    interpolation = check.choice { "cubic", "linear" },
  }, { "bed", "discharge" })
  local bed, g, q =
    lg.shape(inputs, "bed", { steps = true }), inputs.gravity or 9.81, inputs.discharge
  if q == 0 and not inputs.depth then check.fail("still water needs 'depth'") end
  local outlet, critical = bed.at(bed.domain[2]), (q * q / g) ^ (1 / 3)
  check.expect(
    (inputs.inlet_depth or 0) < critical or not inputs.inlet_depth,
    "'inlet_depth'",
    ("below the critical depth, %.6g"):format(critical),
    inputs.inlet_depth
  )
  local level = outlet + (inputs.depth or critical)
  local crest, height = bed.highest()
  if q == 0 and level <= height then
    check.fail("the bed at x = %g is above the still water; dry ground is not modelled", crest)
  end
  return lg.model {
    problem = lg.conservation_law {
      domain = bed.domain,
      breakpoints = bed.breakpoints,
      components = { "h", "q" },
      parameters = {
        discharge = q,
        depth = inputs.depth,
        inlet_depth = inputs.inlet_depth,
        manning = inputs.manning or 0,
      },
      flux = function(_, u) return { u.q, u.q ^ 2 / u.h + g * u.h ^ 2 / 2 } end,
      source = function(x, u, p)
        local friction = p.manning ^ 2 * u.q * math.abs(u.q) / u.h ^ (7 / 3)
        return { 0, -g * (u.h * bed.slope(x) + friction) }
      end,
      point_sources = step_forces(bed, g),
      left = function(_, u, p)
        local function momentum(h) return p.discharge ^ 2 / h + g * h ^ 2 / 2 end
        local drowned = not p.inlet_depth
          or (g * u.h ^ 3 > p.discharge ^ 2 and momentum(u.h) > momentum(p.inlet_depth))
        -- In time, a depth that only copied a fast flow's would drift.
        local depth = p.time and math.max(u.h, (p.discharge ^ 2 / g) ^ (1 / 3)) or u.h
        return { drowned and depth or p.inlet_depth, p.discharge }
      end,
      right = function(_, u, p) -- with no depth given, a free overfall
        return { p.depth or math.min(u.h, (p.discharge ^ 2 / g) ^ (1 / 3)), u.q }
      end,
    },
    guess = function(x) return { math.max(level - bed.at(x), 1.2 * critical), q } end,
    outputs = function(s, x, side)
      local u, z = s:at(x, side), bed.beside(x, side)
      return {
        depth = u.h,
        discharge = u.q,
        velocity = u.q / u.h,
        bed = z,
        level = u.h + z,
        froude = math.abs(u.q) / math.sqrt(g * u.h ^ 3),
      }
    end,
    positive = { depth = function(u) return u.h end },
    closed_form = function()
      if (inputs.manning or 0) > 0 and q > 0 or inputs.inlet_depth or bed.steps[1] then
        return nil
      end
      local depth, shock = exact_depth(bed, q, inputs.depth, g)
      return depth and function(x)
        local h = depth(x)
        return { h, q, h = h, q = q }
      end,
        shock
    end,
  }
end

-- Flows in time whose exact solutions are known, for the tests and the benchmarks.

local lg = require "lugal"

local unsteady = {}

local g = 9.81

local function root(f, a, b)
  for _ = 1, 60 do
    if (f((a + b) / 2) > 0) == (f(b) > 0) then b = (a + b) / 2 else a = (a + b) / 2 end
  end
  return a
end

unsteady.burgers = lg.conservation_law {
  domain = { 0, 1 }, periodic = true, flux = function(_, u) return u ^ 2 / 2 end,
}

-- By characteristics, until it breaks at t = 1 / pi.
function unsteady.wave(x, time)
  local u = 1
  for _ = 1, 12 do
    local phase = 2 * math.pi * (x - u * time)
    u = u - (u - 1 - math.sin(phase) / 2) / (1 + math.pi * time * math.cos(phase))
  end
  return u
end

local function water_flux(_, u) return { u.q, u.q ^ 2 / u.h + g * u.h ^ 2 / 2 } end

unsteady.water = lg.conservation_law {
  domain = { -1, 1 }, components = { "h", "q" }, left = lg.outflow, right = lg.outflow,
  flux = water_flux,
}

unsteady.ring = lg.conservation_law {
  domain = { 0, 1 }, components = { "h", "q" }, periodic = true, flux = water_flux,
}

-- A simple wave in the ring, 4% as high as the water is deep. It breaks at t = 0.85.
function unsteady.swell(x, time)
  local rest = math.sqrt(g)
  local c = rest
  for _ = 1, time == 0 and 1 or 8 do
    local phase = 2 * math.pi * (x - (3 * c - 2 * rest) * time)
    local gain = 1 + 0.12 * math.pi * rest * time * math.cos(phase)
    c = c - (c - rest * (1 + 0.02 * math.sin(phase))) / gain
  end
  return { c * c / g, 2 * c * c / g * (c - rest) }
end

-- Stoker's dam break at x = 0, as a function of x and the time; and the bore's speed.
function unsteady.dam(high, low)
  local celerity = math.sqrt(g * high)
  local function fan(h) return 2 * (celerity - math.sqrt(g * h)) end
  local depth = root(function(h)
    return fan(h) - (h - low) * math.sqrt(g * (h + low) / (2 * h * low))
  end, low, high)
  local speed = depth * fan(depth) / (depth - low)
  return function(x, time)
    if x >= speed * time then return { low, 0 } end
    local h = math.max(depth, math.min(high, (2 * celerity - x / time) ^ 2 / (9 * g)))
    return { h, h * fan(h) }
  end, speed
end

return unsteady

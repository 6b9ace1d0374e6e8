-- Sod's shock tube, and one table that compares numerical fluxes on it, one of them our own.
local lg = require "lugal"

local function pressure(u) return 0.4 * (u.E - u.m ^ 2 / (2 * u.rho)) end
local function flux(_, u)
  local v, p = u.m / u.rho, pressure(u)
  return { u.m, u.m * v + p, v * (u.E + p) }
end

-- Lax and Friedrichs' flux, with one speed that bounds all waves.
local function lax_friedrichs(x, left, right)
  local a, b, mixed = flux(x, left), flux(x, right), {}
  for c = 1, 3 do
    mixed[c] = (a[c] + b[c] - 2.5 * (right[c] - left[c])) / 2
  end
  return mixed
end

local tube = lg.conservation_law {
  domain = { 0, 1 }, components = { "rho", "m", "E" }, flux = flux,
  left = lg.outflow, right = lg.outflow,
}
local function burst(x) return x < 0.5 and { 1, 0, 2.5 } or { 0.125, 0, 0.25 } end

local run = tube:evolve { initial = burst, times = { 0, 0.1, 0.2 }, cells = 200 }
local s = run[3].solution
print(("The shock is at %.4f, with the pressure %.5f behind."):format(s.shocks[1].x,
  pressure(s:at(0.76))))
print(tube:convergence {
  initial = burst, time = 0.2, exact = s, component = "rho", cells = { 25, 50 }, degrees = { 0, 1 },
  fluxes = { "roe", "hll", mine = lax_friedrichs },
})
run:plot("sod.png", { component = "rho", title = "Sod's tube", ylabel = "density" })

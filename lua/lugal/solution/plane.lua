-- The solution of a problem in the plane.

local callback = require "lugal.base.callback"
local check = require "lugal.base.check"
local methods = require "lugal.base.methods"
local plane_mesh = require "lugal.solution.plane_mesh"
local surplus = require "lugal.base.surplus"
local util = require "lugal.base.util"

local plane_solution = {}

---@class lugal.PlaneStats
---@field residual number
---@field newton_steps integer
---@field iterations integer of conjugate gradients; 0 for a direct solve
---@field unknowns integer
---@field imbalance number the worst triangle's net flux and source, relative to the largest
---@field seconds number

---@class lugal.PlaneSolution
---@field mesh lugal.PlaneMesh
---@field degree integer
---@field stats lugal.PlaneStats
local Solution = methods.plane_solution

local records = util.private()

local class = { __name = "a solution in the plane", __index = Solution }

function class.__tostring(self)
  local format = "solution on %d triangles of degree %d, %d unknowns\n"
    .. "  residual %.1e after %d Newton steps"
  return format:format(
    self.mesh.triangle_count,
    self.degree,
    self.stats.unknowns,
    self.stats.residual,
    self.stats.newton_steps
  )
end

--- The private side of a solution: `native`, and `mesh` as the mesh's own private side.
---@param value any
---@return table?
function plane_solution.record_of(value) return records[value] end

---@param native userdata
---@param public table
---@return lugal.PlaneSolution
function plane_solution.new(native, public)
  records[public] = { native = native, mesh = plane_mesh.record_of(public.mesh) }
  return setmetatable(public, class)
end

---@param self lugal.PlaneSolution
---@return table
function plane_solution.checked(self) return check.self(records, self, "solution") end

---@return userdata
local function native_of(self) return plane_solution.checked(self).native end

---@return number u, number qx, number qy
local function values(self, x, y)
  local u, qx, qy = native_of(self):at(check.number(x, "x"), check.number(y, "y"))
  if not u then check.fail("the point (%g, %g) is outside the mesh", x, y) end
  return u, qx, qy
end

---@param x number
---@param y number
---@return number
function Solution:at(x, y) return (values(self, x, y)) end

--- q = kappa grad u. Heat flows against it.
---@param x number
---@param y number
---@return number qx, number qy
function Solution:flux(x, y) return select(2, values(self, x, y)) end

local norm_of = check.choice { "L1", "L2", "max" }

---@param exact lugal.PlaneSolution|fun(x: number, y: number): number
---@param norm? "L1"|"L2"|"max" "max" by default
---@return number
function Solution:error(exact, norm)
  local f = records[exact] and function(x, y) return exact:at(x, y) end
    or check.func(exact, "the exact solution")
  return native_of(self):measure(
    callback.planar("the exact solution", f, 1, { plain = true }),
    norm_of(norm or "max", "the norm")
  )
end

--- The norm of the length of q less `exact`, which returns two numbers or an array of two.
---@param exact fun(x: number, y: number): number, number
---@param norm? "L1"|"L2"|"max" "max" by default
---@return number
function Solution:flux_error(exact, norm)
  check.func(exact, "the exact flux")
  local pair = {}
  return native_of(self):measure(
    callback.planar("the exact flux", function(x, y)
      pair[1], pair[2] = exact(x, y)
      return type(pair[1]) == "table" and pair[1] or pair
    end, 1, { plain = true, names = { "x", "y" } }),
    norm_of(norm or "max", "the norm")
  )
end

---@param integrand fun(x: number, y: number, u: number): number
---@return number
function Solution:integral(integrand)
  return native_of(self):measure(
    callback.planar("the integrand", check.func(integrand, "the integrand"), 2, { plain = true }),
    "integral"
  )
end

--- The integral of q.n, with n outwards, over a named boundary or over all of it. These are the
--- scheme's own fluxes, so they balance the source.
---@param name? string
---@return number
function Solution:boundary_flux(name)
  local native, boundaries, sum = native_of(self), records[self].mesh.boundaries, 0.0
  if name == nil then return native:outflow() end
  for _, group in
    ipairs(
      boundaries[tostring(name)]
        or check.unknown_name("boundary", name, check.sorted_keys(boundaries), true)
    )
  do
    sum = sum + native:outflow(group)
  end
  return sum
end

surplus(Solution, "s:")

return plane_solution

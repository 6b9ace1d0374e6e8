-- The boundary layer on a wedge: f''' + f f'' + beta (1 - f'^2) = 0, with f' = 1 far from the wall.
-- As the pressure rises along the wall it separates, and then the flow near the wall runs back.
local lg = require "lugal"

local wedge = lg.ode {
  domain = { 0, math.huge },
  components = { "f", "speed", "shear" },
  parameters = { beta = 0 },
  derivative = function(_, u, p)
    return { u.speed, u.shear, -u.f * u.shear - p.beta * (1 - u.speed ^ 2) }
  end,
  conditions = function(wall, far) return { wall.f, wall.speed, far.speed - 1 } end,
}

local function wall_shear(s) return s:at(0).shear end
print(("On a flat plate the wall's shear is %.9f"):format(wall_shear(wedge:solve())))

local branch = wedge:continuation {
  parameter = "beta", range = { -1, 1 }, stop = function(s) return wall_shear(s) < -0.12 end,
}
print(("The layer separates at beta = %.9f"):format(branch.folds[1].value))

branch:plot("falkner_skan.png", {
  title = "Falkner-Skan layers", ylabel = "shear at the wall", measure = wall_shear,
})

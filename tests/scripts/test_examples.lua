-- Every example runs, prints its reference figures, and draws its picture.

local flows = require "flows"
local t = require "harness"

local folder = (arg[0]:match("^(.*)/") or ".") .. "/../../examples"

-- By example: a pattern that captures a figure, its reference value, and the tolerance.
local figures = {
  back_pressure = { { "pressure of ([%d.]+)", 0.67785404, 2e-8 } }, -- by the closed form
  manning = { { "n = ([%d.]+)", 0.02804749, 2e-7 } }, -- by Runge-Kutta
  settling = { { "t = 20 [^\n]-x = ([%d.]+)", flows.short.shock, 0.01 } },
  sod = { { "shock is at ([%d.]+)", 0.5 + 0.2 * 1.752155732, 1e-3 },
    { "pressure ([%d.]+)", 0.303130178, 1e-4 } },
  boundary_layer = { { "\n1e%-06 +%d+ +%d+ +(%S+)", 0, 2e-8 } },
  bratu = { { "is ([%d.]+) or", 0.1405392144004718, 3e-8 },
    { "or ([%d.]+)", 4.09146724618926, 1e-7 }, { "at lambda = ([%d.]+)", 3.513830719125, 1e-8 } },
  bump = { { "jump is at x = ([%d.]*%d)", flows.jump.x, 1e-9 },
    { "Upstream, h = ([%d.]*%d)", 0.413735730584503, 1e-9 } },
  channel = { { "\ntracked +%d+ +([%d.]+)", 0.7980743274811892, 1e-10 } },
  channel_overshoot = { { "([%d.]+)%%\n$", 0, 0.05 } },
  compare_fluxes = { { "\nmine +0 +80 +80 +%S+ +(%S+)", 1, 0.3 } },
  duffing = { { "\n16 +(%S+)", 4.1072e-4, 4e-8 }, { "\n64 +%S+ +(%S+)", 3.7117e-6, 4e-10 } },
  exact_nodes = { { "u%(0%.55%) = (%S+)", 0.85, 1e-11 } },
  falkner_skan = { { "shear is (%S+)", 0.332057336215196 * 2 ^ 0.5, 1e-8 },
    { "beta = (%S+)", -0.198837735, 1e-8 } },
  nozzle = { { "Shock at x = ([%d.]+)", flows.short.shock, 1e-9 },
    { "0%.900000 +([%d.]+)", select(2, flows.nozzle_exact(flows.short, 0.9)), 1e-7 } },
  overshoot = { { "\n0%.788675[^%%]*%%[^%d]*([%d.]+)%%", 7.73503, 0.005 },
    { "\n0%.980000[^%%]*%%[^%d]*([%d.]+)%%", 44.12255, 0.005 } },
  own_adaptation = { { "max error (%S+)", 0, 1e-4 } },
  -- Copper in series with Rayleigh's conductivity for a square array of holes.
  plate = { { "Heat in: +(%S+)", 2831.9, 1 }, { "Heat out: +(%S+)", 2831.9, 1 } },
  -- By the march in reaches.lua.
  survey = { { "Control at (%S+)", 330, 0 }, { "depth (%S+)", 0.7682804, 1e-6 },
    { "Jump at (%S+)", 421.7531, 1e-3 }, { ".*Jump at (%S+)", 812.4406, 1e-3 } },
  three_features = { { "moved[^\n]-jump +([%d.]+)%%", 7.73503, 0.05 } },
}

local _, listing = t.shell("ls " .. t.quote(folder))

for name in listing:gmatch("([^\n]+)%.lua\n") do
  t.case("the example " .. name, function()
    local place = t.folder()
    local status, output, errors = t.shell(
      ('lugal=$(realpath "$(command -v %s)") script=$(realpath %s); cd %s && "$lugal" "$script"')
        :format(t.program, t.quote(("%s/%s.lua"):format(folder, name)), t.quote(place))
    )
    t.equal(status, 0, errors)
    t.equal(t.read(("%s/%s.png"):format(place, name)):sub(2, 4), "PNG")
    for _, figure in ipairs(figures[name] or {}) do
      t.near(tonumber(output:match(figure[1]) or ""), figure[2], figure[3], output)
    end
  end)
end

t.case("comparing fluxes, one of them the user's own, takes under 40 lines", function()
  t.at_most(select(2, t.read(folder .. "/compare_fluxes.lua"):gsub("\n", "")), 39)
end)

t.main()

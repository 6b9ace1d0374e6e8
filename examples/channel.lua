-- The channel mass-flow problem: (A(x) (1 - u^2) / 2)' = 0 on [0, 1], with the integral of u given.
local lg = require "lugal"

local B = -0.25
local function area(x) return 0.5 + 2 * (x - 0.5) ^ 2 end

local channel = lg.conservation_law {
  domain = { 0, 1 },
  flux = function(x, u) return area(x) * (1 - u ^ 2) / 2 end,
  orientation = -1,
  left = lg.outflow,
  right = lg.unknown(-0.5),
  constraints = { { integral = function(_, u) return u end, equals = B } },
}

local captured = channel:solve { cells = 16, degree = 2 }
local tracked = channel:solve { tolerance = 1e-10 }

-- The exact solution, only to measure the errors.
local shock = 0.5 + math.sqrt((math.sqrt(2) + B) ^ 2 - 1) / 2
local function exact(x)
  local speed = math.sqrt(2) * math.abs(x - 0.5) / math.sqrt(area(x))
  return x > 0.5 and x < shock and speed or -speed
end

print(("The exact shock is at x = %.13f\n"):format(shock))
print("          unknowns  shock at         its error  L1 error  max error  overshoot")
for _, case in ipairs { { "captured", captured }, { "tracked", tracked } } do
  local name, s = case[1], case[2]
  print(
    ("%-8s  %8d  %.13f  %9.1e  %8.1e  %9.1e  %8.1f%%"):format(
      name,
      s.stats.unknowns,
      s.shocks[1].x,
      math.abs(s.shocks[1].x - shock),
      s:error(exact, "L1"),
      s:error(exact, "max"),
      100 * s:overshoot()
    )
  )
end

print(
  ("\nFrom a cold start the captured solve took %d steps. The residuals of its last run:"):format(
    captured.stats.newton_steps
  )
)
for step, residual in ipairs(captured.stats.history) do
  print(("  %2d  %.1e"):format(step - 1, residual))
end

lg.plot("channel.png", { { captured, label = "captured" }, { tracked, label = "tracked" } }, {
  title = "The channel", ylabel = "u", nodes = true,
})

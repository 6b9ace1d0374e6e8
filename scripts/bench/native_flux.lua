-- Run by native_flux.c, which provides compare_steps: solves a law with its shock tracked, and
-- hands over the arguments of the core's solver.
local compare_steps, name, cells = ...
local Job = require "lugal.solve.job"
local util = require "lugal.base.util"

local laws = {
  channel = function() return require "channel", "engquist_osher" end,
  nozzle = function()
    return require("lugal.models").nozzle {
      domain = { 0, 3 },
      area = function(x) return 1 + 2.2 * (x - 1.5) ^ 2 end,
      exit_pressure = 0.6784,
    },
      "roe"
  end,
}

package.path = debug.getinfo(1, "S").source:match "^@(.-)[^/]*$" .. "?.lua;" .. package.path
local law, flux = laws[name]()
local guess = (law.solve and law or law.problem):solve { tolerance = 1e-8 }
local s =
  law.problem:solve { cells = tonumber(cells), degree = 2, shocks = "track", guess = guess }
local record = require("lugal.solution.line").record_of(s)
local job = Job.new(require("lugal.solve.problem").definition_of(law.problem), {})
local traced, native, difference, assembly = compare_steps(
  job.native,
  record.field,
  util.map(job.unknowns, function(unknown) return record.values[unknown] end),
  { flux = flux, end_flux = flux, turns = record.turns }
)
print(
  ("traced=%.17g native=%.17g difference=%.17g assembly=%.17g error=%.17g"):format(
    traced,
    native,
    difference,
    assembly,
    math.abs(s.shocks[1].x - law.shock)
  )
)

-- Seeded families of flows with independent answers. seeds.lua runs a range of one.

local reaches = require "reaches"

---@class families.Case
---@field inputs table what was drawn
---@field size integer its number of stations
---@field solve fun(options: table?): table builds the problem, and solves it
---@field answer fun(): march.Flow
---@field check fun(s: table, tolerance: number?): number raises, or gives the relative difference

---@class families.Family
---@field case fun(seed: integer, stations: integer?): families.Case

---@type table<string, families.Family>
return {
  falling = reaches.family "falling",
  falling_typed = reaches.family("falling", true),
  rising = reaches.family "rising",
  rising_typed = reaches.family("rising", true),
  trapezium = reaches.family "trapezium",
  duct = require "ducts",
}

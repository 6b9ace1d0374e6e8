-- Ready-made problems, written on the public interface. docs/models.md describes them.

return {
  burgers = require "lugal.models.burgers",
  channel = require "lugal.models.channel",
  duffing = require "lugal.models.duffing",
  nozzle = require "lugal.models.nozzle",
  open_channel = require "lugal.models.open_channel",
  shallow_water = require "lugal.models.shallow_water",
}

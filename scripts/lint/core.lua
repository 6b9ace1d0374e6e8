---@meta lugal.core
-- For the type checker: the C module and its objects may have any field. src/bind describes them.

---@class userdata
---@field [string] any

---@type table<string, any>
local core = {}

return core

-- The methods of the public objects. The module that makes an object gives it its own methods, and
-- init.lua adds those that need a higher layer. They meet here so that neither loads the other.

return {
  solution = {},
  plane_solution = {},
  problem = {},
  -- By sensitivity: what gives the solutions a step to each side, and the step. Models use it.
  neighbours = setmetatable({}, { __mode = "k" }),
}

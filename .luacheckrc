std = "lua54"
max_line_length = 100
read_globals = {
  math = { fields = { "sinh", "cosh", "tanh", "erf", "erfc", "log1p", "expm1" } },
}

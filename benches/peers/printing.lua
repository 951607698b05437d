-- `print` flushes each line, so a Lua program with much to say uses `io.write`.
for i = 0, 2000000 - 1 do
  io.write("line ", i, "\n")
end

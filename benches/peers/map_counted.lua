local m, total = {}, 0
for i = 0, 400000 - 1 do
  m[i] = i
end
for i = 0, 400000 - 1 do
  total = total + m[i]
end
print(total)

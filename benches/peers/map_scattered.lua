local m, total = {}, 0
for i = 0, 400000 - 1 do
  m[i * 2654435761 % 4294967296] = i
end
for i = 0, 400000 - 1 do
  total = total + m[i * 2654435761 % 4294967296]
end
print(total)

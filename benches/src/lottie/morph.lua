-- The frames of `morph`. A path is written again only if one of its numbers has changed.
local format, concat, per_path, values, paths, changed, count = string.format, table.concat, 6 * vertices, {}, {}, {}, 0
local last_frame, pieces = -1, {}
for nth = 1, #curves do values[nth] = -1000 end

-- As APL writes a number: with six decimals, less the zeros at the end.
local function written(number)
  local text = format('%.6f', number)
  local last = #text
  while text:byte(last) == 48 do last = last - 1 end
  return text:sub(1, text:byte(last) == 46 and last - 1 or last)
end

local function point(at) return written(values[at]) .. ',' .. written(values[at + 1]) end

local function handle(at, tangent)
  return written(values[at] + values[at + tangent]) .. ',' .. written(values[at + 1] + values[at + tangent + 1])
end

local function path_data(first)
  pieces[1] = 'M' .. point(first)
  for vertex = 0, vertices - 1 do
    local from, to = first + 6 * vertex, first + 6 * ((vertex + 1) % vertices)
    pieces[vertex + 2] = 'C' .. handle(from, 4) .. ' ' .. handle(to, 2) .. ' ' .. point(to)
  end
  pieces[vertices + 2] = 'z'
  return concat(pieces, ' ')
end

return function(time)
  local frame = time * 0.06 % length
  -- The component's own property feeds the graphic.
  local sum = frame ~= last_frame and frame or 0
  last_frame, count = frame, 0
  for path = 1, #curves / per_path do
    local first, has_moved = (path - 1) * per_path + 1, false
    for nth = first, first + per_path - 1 do
      local value = ease(curves[nth], frame)
      if value ~= values[nth] then values[nth], has_moved = value, true end
    end
    local data = has_moved and path_data(first)
    if data and data ~= paths[path] then
      paths[path], count, sum = data, count + 1, sum + #data
      changed[count] = data
    end
  end
  return sum
end, function() return {unpack(changed, 1, count)} end

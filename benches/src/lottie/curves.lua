-- The curves in `written`, by Bindweed's arithmetic: Halley's method, and bisection where that is in doubt.
local abs, floor, stretches, curves = math.abs, math.floor, 2 ^ 40, {}
for nth, keys in ipairs(written) do
  local curve = {}
  for at, key in ipairs(keys) do
    local x1, y1, x2, y2 = key[3], key[4], key[5], key[6]
    curve[at] = {key[1], key[2], 1 + 3 * (x1 - x2), 3 * x2 - 6 * x1, 3 * x1, x1, x2, y1, y2}
  end
  curves[nth] = curve
end

local function cubic(first, second, s) return 3 * s * (1 - s) * ((1 - s) * first + s * second) + s * s * s end

local function solve(key, x)
  local s, a, b, c = x, key[3], key[4], key[5]
  for _ = 1, 8 do
    local miss, slope = ((a * s + b) * s + c) * s - x, (3 * a * s + 2 * b) * s + c
    local step = miss * slope / (slope * slope - miss * (3 * a * s + b))
    s = s - step
    if abs(step) < 1e-6 * slope then
      local middle = floor(s * stretches) + 0.5
      if (0.5 - abs(s * stretches - middle)) * slope > 2e-3 then return middle / stretches end
      break
    end
  end
  local step = 0.25
  s = 0.5
  for _ = 1, 40 do
    local miss = cubic(key[6], key[7], s) - x
    if miss == 0 then break end
    s, step = miss > 0 and s - step or s + step, step / 2
  end
  return s
end

local function ease(curve, time)
  if time <= curve[1][1] then return curve[1][2] end
  if time >= curve[#curve][1] then return curve[#curve][2] end
  local at = 2
  while curve[at][1] <= time do at = at + 1 end
  local from, to = curve[at - 1], curve[at]
  if time == from[1] then return from[2] end
  return from[2] + (to[2] - from[2]) * cubic(from[8], from[9], solve(from, (time - from[1]) / (to[1] - from[1])))
end

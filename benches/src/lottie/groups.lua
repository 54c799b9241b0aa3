-- The frames of `lottie`: each curve is a property.
local out, changed = {}, {}
for nth = 1, #curves + 1 do out[nth] = -1 end

return function(time)
  local frame, count, sum = time * 0.06 % length, 0, 0
  for nth = 1, #curves + 1 do
    -- The last is the component's own property, which feeds the graphic.
    local value = nth <= #curves and ease(curves[nth], frame) or frame
    if value ~= out[nth] then out[nth], count = value, count + 1; changed[count] = nth end
  end
  for nth = 1, count do sum = sum + out[changed[nth]] end
  return sum
end, function() return {} end

{
  "type": "APL",
  "version": "2024.3",
  "mainTemplate": {
    "parameters": ["plant"],
    "item": {
      "type": "Frame",
      "bind": { "name": "blooms", "value": 3 },
      "background": { "colorRange": ["#0d2a2b", "#171339"], "angle": 20 },
      "item": {
        "type": "Container",
        "direction": "${viewport.width > viewport.height ? 'row' : 'column'}",
        "alignItems": "center",
        "justifyContent": "center",
        "height": "100%",
        "items": [
          {
            "type": "VectorGraphic",
            "source": "vine",
            "scale": "best-fit",
            "width": "@size",
            "height": "@size",
            "petal": "${plant.petal}",
            "leaves": "${plant.leaves}",
            "blooms": "${blooms}"
          },
          {
            "type": "Container",
            "items": [
              { "type": "Text", "text": "<b>${plant.name}</b>", "fontSize": "6vw" },
              {
                "type": "Text",
                "text": "${blooms} in bloom, ${Time.format('m:ss', elapsedTime)}",
                "fontSize": 26,
                "color": "#a9b8d0"
              },
              {
                "type": "TouchWrapper",
                "id": "more",
                "spacing": 28,
                "alignSelf": "start",
                "onPress": [
                  { "type": "SetValue", "property": "blooms", "value": "${blooms % 5 + 1}" },
                  { "type": "SendEvent", "arguments": ["${plant.name}", "${blooms}"] }
                ],
                "item": {
                  "type": "Frame",
                  "style": "button",
                  "inheritParentState": true,
                  "item": { "type": "Text", "text": "One more", "fontSize": 24, "padding": [28, 12], "color": "#0d2a2b" }
                }
              }
            ]
          }
        ]
      }
    }
  },
  "resources": [
    {
      "dimensions": { "size": "${Math.min(viewport.width, viewport.height) * 0.92}" },
      "easings": { "breathe": "ease-in-out" }
    }
  ],
  "styles": {
    "button": {
      "values": [
        { "backgroundColor": "#7fd6a0", "borderRadius": 30 },
        { "when": "${state.hover}", "backgroundColor": "#a5edbf" },
        { "when": "${state.pressed}", "backgroundColor": "white" }
      ]
    }
  },
  "graphics": {
    "vine": {
      "type": "AVG",
      "version": "1.2",
      "width": 200,
      "height": 200,
      "parameters": [{ "name": "petal", "type": "color" }, "leaves", "blooms"],
      "items": [
        { "type": "path", "pathData": "M100 6 V196", "stroke": "#6d5a48", "strokeWidth": 3, "strokeLineCap": "round" },
        {
          "type": "path",
          "pathData": "M100 194 q-30 -15 0 -30 t0 -30 t0 -30 t0 -30 t0 -30 t0 -30",
          "stroke": "#58b981",
          "strokeWidth": 2.2,
          "strokeLineCap": "round"
        },
        {
          "type": "group",
          "data": "${Array.range(leaves)}",
          "item": {
            "type": "group",
            "bind": { "name": "side", "value": "${index % 2 ? 1 : -1}" },
            "translateX": 100,
            "translateY": "${190 - index * 165 / length}",
            "rotation": "${side * (68 + 9 * Math.sin(elapsedTime / 700 + index))}",
            "item": {
              "type": "path",
              "pathData": "M0 0 V-14 C-18 -4 -17 -28 0 -48 C17 -28 18 -4 0 -14",
              "fill": { "type": "linear", "colorRange": ["#8be0a8", "#22784f"], "x2": 0 },
              "stroke": "#58b981"
            }
          }
        },
        {
          "type": "group",
          "data": "${Array.range(blooms)}",
          "item": {
            "type": "group",
            "bind": { "name": "open", "value": "${0.8 + 0.25 * @breathe(Math.abs((elapsedTime / 1800 + index * 0.7) % 2 - 1))}" },
            "translateX": "${index % 2 ? 124 : 76}",
            "translateY": "${30 + (index + 0.2) * 150 / length}",
            "rotation": "${elapsedTime / 90 + index * 40}",
            "scaleX": "${open}",
            "scaleY": "${open}",
            "items": [
              {
                "type": "group",
                "data": [0, 72, 144, 216, 288],
                "item": {
                  "type": "group",
                  "rotation": "${data}",
                  "items": [
                    { "type": "path", "pathData": "M0 0 L-14 -18 Q-9 -26 0 -26 Q9 -26 14 -18 Z", "fill": "${petal}" },
                    { "type": "path", "pathData": "M-3 0 L0 -24 L3 0 Z", "fill": "white", "fillOpacity": 0.75 }
                  ]
                }
              },
              { "type": "path", "pathData": "M-4 0 a4 4 0 1 0 8 0 a4 4 0 1 0 -8 0", "fill": "#ffd66b" }
            ]
          }
        }
      ]
    }
  }
}

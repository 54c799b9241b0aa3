{
  "type": "APL",
  "version": "2024.3",
  "description": "Pull each weed before it hides again, and leave the flowers alone.",
  "mainTemplate": {
    "parameters": ["rules"],
    "item": {
      "type": "Frame",
      "background": { "colorRange": ["#1c3b26", "#0f2230"] },
      "bind": [
        { "name": "score", "value": 0 },
        { "name": "rounds", "value": 0 },
        { "name": "weed", "value": -1 },
        { "name": "flower", "value": -1 }
      ],
      "item": {
        "type": "Container",
        "height": "100%",
        "alignItems": "center",
        "justifyContent": "spaceAround",
        "handleTick": {
          "when": "${rounds > 0}",
          "minimumDelay": "${rules.pace}",
          "commands": [
            { "type": "SetValue", "property": "rounds", "value": "${rounds - 1}" },
            { "type": "SetValue", "property": "weed", "value": "${rounds ? Math.floor(Math.random() * 9) : -1}" },
            { "type": "SetValue", "property": "flower", "value": "${rounds ? (weed + 1 + Math.floor(Math.random() * 8)) % 9 : -1}" }
          ]
        },
        "items": [
          { "type": "Text", "id": "score", "text": "<b>${score}</b> pulled", "fontSize": "8vh" },
          {
            "type": "GridSequence",
            "width": "${3 * @cell}",
            "childWidth": "@cell",
            "childHeight": "@cell",
            "data": "${Array.range(9)}",
            "item": {
              "type": "TouchWrapper",
              "id": "bed${data}",
              "padding": 6,
              "onDown": {
                "type": "Select",
                "commands": [
                  { "type": "Score", "when": "${data == weed}", "by": 1, "gone": "weed" },
                  { "type": "Score", "when": "${data == flower}", "by": -3, "gone": "flower" }
                ]
              },
              "item": {
                "type": "Frame",
                "height": "100%",
                "borderRadius": 22,
                "backgroundColor": "#4a3828",
                "item": {
                  "type": "VectorGraphic",
                  "source": "plant",
                  "scale": "best-fit",
                  "height": "100%",
                  "kind": "${data == weed ? 'weed' : data == flower ? 'flower' : ''}",
                  "accessibilityLabel": "${data == weed ? 'weed' : data == flower ? 'flower' : 'soil'}"
                }
              }
            }
          },
          {
            "type": "TouchWrapper",
            "id": "start",
            "disabled": "${rounds > 0}",
            "onPress": [
              { "type": "SetValue", "property": "score", "value": 0 },
              { "type": "SetValue", "property": "rounds", "value": "${Math.ceil(rules.seconds * 1000 / rules.pace)}" }
            ],
            "item": {
              "type": "Frame",
              "borderRadius": 30,
              "backgroundColor": "${rounds ? '#ffffff22' : '#2f9e63'}",
              "item": {
                "type": "Text",
                "fontSize": 24,
                "padding": [30, 10],
                "text": "${rounds ? Math.ceil(rounds * rules.pace / 1000) + ' s left' : 'Start: pull the weeds, spare the flowers'}"
              }
            }
          }
        ]
      }
    }
  },
  "resources": [{ "numbers": { "cell": "${Math.floor(Math.min(viewport.width, viewport.height) * 0.23)}" } }],
  "commands": {
    "Score": {
      "parameters": ["by", "gone"],
      "commands": [
        { "type": "SetValue", "property": "score", "value": "${Math.max(0, score + by)}" },
        { "type": "SetValue", "property": "${gone}", "value": -1 }
      ]
    }
  },
  "graphics": {
    "plant": {
      "type": "AVG",
      "version": "1.2",
      "width": 40,
      "height": 40,
      "parameters": ["kind"],
      "items": [
        { "type": "path", "pathData": "M8 33 a12 3.5 0 1 0 24 0 a12 3.5 0 1 0 -24 0", "fill": "#2d2117" },
        {
          "type": "path",
          "when": "${kind == 'weed'}",
          "pathData": "M20 34 L6 18 L15 22 L12 8 L19 18 L23 5 L24 19 L34 12 L28 24 L35 23 Z",
          "fill": "#9ad84f"
        },
        {
          "type": "group",
          "when": "${kind == 'flower'}",
          "items": [
            { "type": "path", "pathData": "M20 34 V16", "stroke": "#58b981", "strokeWidth": 2 },
            { "type": "path", "pathData": "M12 7 L16 11 L20 6 L24 11 L28 7 V14 a8 8 0 0 1 -16 0 Z", "fill": "#ff7aa8" }
          ]
        }
      ]
    }
  }
}

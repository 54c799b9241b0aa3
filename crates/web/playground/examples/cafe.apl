{
  "type": "APL",
  "version": "2024.3",
  "mainTemplate": {
    "parameters": ["menu"],
    "item": {
      "type": "Frame",
      "backgroundColor": "#f6f1e7",
      "padding": ["6vw", "5vh"],
      "bind": { "name": "cents", "value": 0 },
      "item": {
        "type": "Container",
        "height": "100%",
        "items": [
          { "type": "Text", "text": "<b>${menu.title}</b>", "color": "@ink", "fontSize": 44 },
          {
            "type": "Sequence",
            "grow": 1,
            "shrink": 1,
            "spacing": 16,
            "data": "${menu.dishes}",
            "item": {
              "type": "TouchWrapper",
              "id": "dish${index}",
              "spacing": 12,
              "bind": { "name": "count", "value": 0 },
              "onPress": [
                { "type": "SetValue", "property": "count", "value": "${count + 1}" },
                { "type": "SetValue", "property": "cents", "value": "${cents + Math.round(data.price * 100)}" },
                { "type": "AnimateItem", "duration": 250, "easing": "ease-out", "sequencer": "nudge${index}",
                  "value": { "property": "transform", "from": [{ "translateX": 14 }], "to": [{ "translateX": 0 }] } }
              ],
              "item": {
                "type": "Frame",
                "backgroundColor": "white",
                "borderRadius": 16,
                "item": {
                  "type": "Container",
                  "direction": "row",
                  "alignItems": "center",
                  "padding": [20, 14],
                  "items": [
                    {
                      "type": "Frame",
                      "backgroundColor": "${data.tint}",
                      "borderRadius": 24,
                      "item": { "type": "Text", "text": "${count || '+'}", "style": "badge" }
                    },
                    { "type": "Text", "text": "${data.name}", "style": "line", "grow": 1, "spacing": 20 },
                    { "type": "Money", "amount": "${Math.round(data.price * 100)}", "color": "#8a8272" }
                  ]
                }
              }
            }
          },
          {
            "type": "TouchWrapper",
            "id": "order",
            "disabled": "${cents == 0}",
            "onPress": { "type": "SendEvent", "arguments": ["order", "${cents / 100}"] },
            "item": {
              "type": "Frame",
              "style": "button",
              "inheritParentState": true,
              "item": { "type": "Money", "before": "Order for ", "amount": "${cents}", "color": "white", "textAlign": "center", "padding": 18 }
            }
          }
        ]
      }
    }
  },
  "resources": [{ "colors": { "ink": "#26352c" } }],
  "styles": {
    "line": { "values": { "color": "@ink", "fontSize": 28 } },
    "badge": { "values": { "width": 48, "height": 48, "fontSize": 26, "textAlign": "center", "textAlignVertical": "center" } },
    "button": {
      "values": [
        { "backgroundColor": "#2d7a52", "borderRadius": 16 },
        { "when": "${state.pressed}", "backgroundColor": "@ink" },
        { "when": "${state.disabled}", "backgroundColor": "#c9c3b5" }
      ]
    }
  },
  "layouts": {
    "Money": {
      "parameters": ["amount", "before"],
      "item": {
        "type": "Text",
        "style": "line",
        "text": "${before}€${Math.floor(amount / 100)}.${String.slice(100 + amount % 100, 1)}"
      }
    }
  }
}

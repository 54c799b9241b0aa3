{
  "type": "APL",
  "version": "2024.3",
  "mainTemplate": {
    "parameters": ["face"],
    "item": {
      "type": "Frame",
      "background": { "type": "radial", "colorRange": ["#26304a", "#090b12"] },
      "item": { "type": "VectorGraphic", "source": "dial", "scale": "best-fit", "height": "100%", "accent": "${face.accent}" }
    }
  },
  "graphics": {
    "dial": {
      "type": "AVG",
      "version": "1.2",
      "width": 200,
      "height": 200,
      "parameters": [{ "name": "accent", "type": "color" }],
      "item": {
        "type": "group",
        "translateX": 100,
        "translateY": 100,
        "items": [
          {
            "type": "group",
            "data": "${Array.range(60)}",
            "item": {
              "type": "group",
              "rotation": "${data * 6}",
              "item": {
                "type": "path",
                "pathData": "M0 -92 v${data % 5 ? 4 : 10}",
                "stroke": "${data <= Time.seconds(localTime) ? accent : '#56617d'}",
                "strokeWidth": "${data % 5 ? 1 : 2.5}"
              }
            }
          },
          { "type": "text", "text": "${Time.format('HH:mm', localTime)}", "y": 48, "fontSize": 15, "textAnchor": "middle", "fill": "#a9b8d0" },
          {
            "type": "group",
            "data": [
              { "period": 43200000, "length": 46, "width": 6, "color": "white" },
              { "period": 3600000, "length": 68, "width": 4, "color": "white" },
              { "period": 60000, "length": 78, "width": 1.5, "color": "${accent}" }
            ],
            "item": {
              "type": "group",
              "rotation": "${localTime % data.period / data.period * 360}",
              "item": {
                "type": "path",
                "pathData": "M0 8 V${-data.length}",
                "stroke": "${data.color}",
                "strokeWidth": "${data.width}",
                "strokeLineCap": "round"
              }
            }
          }
        ]
      }
    }
  }
}

import cafe from './examples/cafe.apl';
import flower from './examples/flower.apl';
import game from './examples/game.apl';
import watch from './examples/watch.apl';
import type { State } from './state.js';

function example(document: string, data: string, more: Partial<State>): State {
  return { document, data, dialect: 'apl', mode: 'spec', viewport: 'hub', expression: '', ...more };
}

const RECEIPT = `{
  "to": "\${$customer.nickname ?? $customer.name}",
  "lines": "\${[$item.count + ' × ' + $item.name for $item in $basket if $item.count > 0]}",
  "kinds": "\${$basket.length}",
  "order": "\${$order}",
  "note": "\${$customer.visits >= 10 && 'Thank you for coming back!' || 'Welcome.'}"
}
`;

export const EXAMPLES: Map<string, State> = new Map(
  Object.entries({
    'Animated graphic': example(flower, '{ "plant": { "name": "Bindweed", "petal": "#8f7bff", "leaves": 7 } }\n', {
      expression: '${plant.name} has ${plant.leaves * 2} leaves',
    }),
    'Buttons and a list': example(
      cafe,
      `{
  "menu": {
    "title": "The Potting Shed",
    "dishes": [
      { "name": "Mint tea", "price": 2.5, "tint": "#58b981" },
      { "name": "Nettle soup", "price": 6, "tint": "#a3b94f" },
      { "name": "Rhubarb tart", "price": 4.2, "tint": "#e9738b" },
      { "name": "Elderflower fizz", "price": 3.4, "tint": "#e5c15a" }
    ]
  }
}
`,
      { expression: "${menu.dishes[0].price < 3 ? 'cheap' : 'dear'}" },
    ),
    'A game': example(game, '{ "rules": { "seconds": 20, "pace": 800 } }\n', {
      expression: '${rules.seconds * 1000 / rules.pace}',
    }),
    'A round screen': example(watch, '{ "face": { "accent": "#ffb454" } }\n', {
      viewport: 'round',
      expression: "${Time.format('H:mm', 45000000)} on a ${viewport.shape} screen",
    }),
    'Soy in plain JSON': example(
      RECEIPT,
      `{
  "order": 1042,
  "customer": { "name": "Ada", "visits": 12 },
  "basket": [{ "name": "Sweet pea", "count": 3 }, { "name": "Hop", "count": 0 }]
}
`,
      { dialect: 'soy', expression: '[$item.count * 2 for $item in $basket]' },
    ),
  }),
);

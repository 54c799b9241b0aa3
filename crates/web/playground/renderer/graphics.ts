// From the elements of a graphic to SVG. Only the attributes that are named here are ever set, and none of them takes a URL.

import { Color, Dp, type Value } from 'bindweed';
import { createSvg, fields, list, SVG_TAGS, type View } from './view.js';

type Drawn = Pick<View, 'kind' | 'parent' | 'element' | 'properties' | 'paints'>;

/** The properties that SVG has too. */
const ATTRIBUTES = new Map<string, string>([
  ...`opacity fillOpacity strokeOpacity strokeWidth fontFamily fontSize fontStyle fontWeight letterSpacing textAnchor x y`
    .split(' ')
    .map((name): [string, string] => [name, name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)]),
  ...`strokeDashArray strokeDashOffset strokeLineCap strokeLineJoin strokeMiterLimit`
    .split(' ')
    .map((name): [string, string] => [name, `stroke-${name.slice('stroke'.length).toLowerCase()}`]),
  ...Object.entries({ pathData: 'd', pathLength: 'pathLength' }),
]);
const ASPECTS: Record<string, string> = { fill: 'none', 'best-fill': 'xMidYMid slice' };

let paintCount = 0;

function amount(value: Value | undefined, otherwise = 0): number {
  return value instanceof Dp ? value.amount : Number(value ?? otherwise);
}

function withAttributes(element: SVGElement, attributes: Record<string, Value | undefined>): SVGElement {
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) element.setAttribute(name, String(value));
  return element;
}

function gradient(paint: Value | undefined): SVGElement {
  const { type, colorRange, inputRange, units, x1, y1, x2, y2, spreadMethod, centerX, centerY, radius } = fields(paint);
  const stop = (color: Value, at: number): SVGElement =>
    withAttributes(createSvg('stop'), { 'stop-color': color, offset: list(inputRange)[at] });
  const element = createSvg(type === 'radial' ? 'radialGradient' : 'linearGradient');
  element.append(...list(colorRange).map(stop));
  const gradientUnits = units === 'userSpace' ? 'userSpaceOnUse' : 'objectBoundingBox';
  return withAttributes(element, { gradientUnits, x1, y1, x2, y2, spreadMethod, cx: centerX, cy: centerY, r: radius });
}

/** A pattern never changes, so its elements come as values. */
function pattern(paint: Value | undefined, user: Drawn): SVGElement {
  const draw = (tree: Value): SVGElement => {
    const { type, props, children } = fields(tree);
    const element = withAttributes(createSvg(SVG_TAGS[String(type)] ?? 'g'), type === 'path' ? { fill: 'none' } : {});
    const drawn = {
      ...user,
      kind: String(type),
      element,
      properties: fields(props) as Record<string, Value>,
      paints: new Map(),
    };
    for (const name of Object.keys(drawn.properties)) showElement(drawn, name);
    element.append(...list(children).map(draw));
    return element;
  };
  const { width, height } = fields(fields(paint).props);
  const element = createSvg('pattern');
  element.append(...list(fields(paint).children).map(draw));
  return withAttributes(element, { width: amount(width), height: amount(height), patternUnits: 'userSpaceOnUse' });
}

function showPaint(view: Drawn, name: string): void {
  const paint = view.properties[name];
  view.paints.get(name)?.remove();
  if (paint instanceof Color) {
    view.element.setAttribute(name, String(paint));
    return;
  }
  const isPattern = fields(paint).type === 'pattern';
  const server = withAttributes(isPattern ? pattern(paint, view) : gradient(paint), {
    id: `paint-${paintCount++}`,
    [isPattern ? 'patternTransform' : 'gradientTransform']: view.properties[`${name}Transform`],
  });
  // It stands behind its element's siblings, whose positions it must not disturb.
  queueMicrotask(() => view.paints.get(name) === server && view.parent?.element.append(server));
  view.paints.set(name, server);
  view.element.setAttribute(name, `url(#${server.id})`);
}

export function showElement(view: Drawn, name: string): void {
  const { element, kind, properties: all } = view;
  const attribute = ATTRIBUTES.get(name);
  if (attribute) {
    element.setAttribute(attribute, String(all[name]));
  } else if (/^(fill|stroke)(Transform)?$/.test(name)) {
    const paint = name.replace('Transform', '');
    if (paint in all) showPaint(view, paint);
  } else if (name === 'text') {
    element.textContent = String(all.text);
  } else if (name === 'clipPath') {
    element.style.clipPath = all.clipPath ? `path("${String(all.clipPath).replace(/[^\w.,+-]/g, ' ')}") view-box` : '';
  } else if (kind === 'AVG') {
    const [width, height] = [amount(all.width), amount(all.height)];
    const viewBox = `0 0 ${amount(all.viewportWidth) || width} ${amount(all.viewportHeight) || height}`;
    const preserveAspectRatio = ASPECTS[String(view.parent?.properties.scale)];
    withAttributes(element as SVGElement, { width, height, viewBox, preserveAspectRatio });
  } else if (kind === 'group') {
    const steps = [
      `translate(${amount(all.translateX)} ${amount(all.translateY)})`,
      `rotate(${amount(all.rotation)} ${amount(all.pivotX)} ${amount(all.pivotY)})`,
      `scale(${amount(all.scaleX, 1)} ${amount(all.scaleY, 1)})`,
    ];
    element.setAttribute('transform', String(all.transform || steps.join(' ')));
  }
}

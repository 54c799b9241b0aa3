// From the properties of components to CSS.

import { Color, Dp, type Value } from 'bindweed';
import { markup } from './markup.js';
import { type Environment, fields, list, type View } from './view.js';

export const STYLE_SHEET: CSSStyleSheet = new CSSStyleSheet();
STYLE_SHEET.replaceSync(`
  :host { display: grid; grid-template: 100% / 100%; overflow: hidden; user-select: none; outline: none }
  div, input { display: flex; flex: none; flex-direction: column; position: relative; box-sizing: border-box; min-width: 0;
    border: 0 solid transparent; --spacing: 0px }
  [hidden] { display: none !important }
  div > :not(:first-child) { margin-top: var(--spacing) }
  [data-row] > :not(:first-child) { margin: 0 0 0 var(--spacing) }
  [data-kind=Text], input { font: 40px / 1.25 sans-serif; color: inherit; background: none; overflow: hidden; overflow-wrap: anywhere }
  [data-kind=Text] > span { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: var(--lines, none); overflow: hidden }
  [data-kind=TouchWrapper] { cursor: pointer; touch-action: manipulation }
  [data-kind=Frame] { overflow: hidden }
  [data-kind$=Sequence], [data-kind=ScrollView] { overflow: auto; scrollbar-width: thin; scrollbar-color: #8886 transparent }
  [data-kind=GridSequence], [data-kind=FlexSequence] { flex-flow: row wrap; align-content: start }
  [data-kind=GridSequence] > * { width: var(--child-width); height: var(--child-height) }
  [data-kind=Pager] > * { position: absolute; inset: 0 }
  :is([data-kind=Image], [data-kind=Video], [data-kind=Pager]):not(:host > *) { width: 100px; height: 100px }
  [data-kind=Image]:empty, [data-kind=Video] { background: repeating-linear-gradient(45deg, #8882 0 8px, #8884 8px 16px) }
  img { width: 100%; height: 100%; object-fit: var(--fit, contain); border-radius: inherit }
  [data-sized] > svg { width: 100%; height: 100% }
`);

/** A dimension or a color as CSS has it. */
function css(value: Value | undefined): string {
  return value instanceof Dp ? `${value.amount}px` : String(value ?? '');
}

function kebab(word: Value | undefined): string {
  return css(word).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function gradient(value: Value | undefined): string {
  const { type, angle, colorRange, inputRange } = fields(value);
  const stops = list(colorRange).map((color, at) => `${color} ${100 * Number(list(inputRange)[at])}%`);
  return type === 'radial' ? `radial-gradient(${stops})` : `linear-gradient(${Number(angle ?? 0)}deg, ${stops})`;
}

function transform(step: Value): string {
  const { rotate, scaleX, scaleY, skewX, skewY, translateX, translateY } = fields(step);
  if (rotate !== undefined) return `rotate(${rotate}deg)`;
  if (scaleX !== undefined || scaleY !== undefined) return `scale(${scaleX ?? 1}, ${scaleY ?? 1})`;
  if (skewX !== undefined || skewY !== undefined) return `skew(${skewX ?? 0}deg, ${skewY ?? 0}deg)`;
  const length = (own: Value | undefined): string => css(typeof own === 'number' ? new Dp(own) : (own ?? 0));
  return `translate(${length(translateX)}, ${length(translateY)})`;
}

/** The properties that CSS has too, under the same name or another. */
const PLAIN = new Map<string, string>([
  ...`width height minWidth minHeight maxWidth maxHeight left top right bottom opacity color fontFamily fontSize fontStyle
    fontWeight letterSpacing lineHeight textAlign borderColor borderWidth pointerEvents position`
    .split(/\s+/)
    .map((name): [string, string] => [name, kebab(name)]),
  ...Object.entries({ grow: 'flex-grow', shrink: 'flex-shrink', start: 'inset-inline-start', end: 'inset-inline-end' }),
  ...Object.entries({ spacing: '--spacing', layoutDirection: 'direction' }),
]);
const WORDS = new Map(
  Object.entries({
    alignItems: 'align-items',
    alignSelf: 'align-self',
    justifyContent: 'justify-content',
    wrap: 'flex-wrap',
  }),
);
const FITS: Record<string, string> = {
  'best-fill': 'cover',
  'best-fit-down': 'scale-down',
  fill: 'fill',
  none: 'none',
};

function showImage({ element, properties }: View, { mayFetch }: Environment): void {
  const given = properties.source ?? properties.sources;
  const first = list(given)[0] ?? given;
  const address = css(typeof first === 'string' ? first : fields(first).url);
  const url = URL.canParse(address) ? new URL(address) : null;
  const image =
    url && mayFetch(url) && Object.assign(new Image(), { alt: '', referrerPolicy: 'no-referrer', src: url.href });
  element.replaceChildren(...(image ? [image] : []));
}

export function showComponent(view: View, name: string, environment: Environment): void {
  const { element, kind, properties: all } = view;
  const { style } = element;
  const value = all[name];
  const plain = PLAIN.get(name);
  if (plain) style.setProperty(plain, css(value));
  const word = WORDS.get(name);
  if (word) style.setProperty(word, kebab(value));

  switch (name.replace(/^(padding|shadow|background|child).*|^border.*(Radius)$/, '$1$2')) {
    case 'id':
      element.dataset.id = css(value);
      break;
    case 'accessibilityLabel':
      element.ariaLabel = css(value);
      break;
    case 'text':
      if (element instanceof HTMLInputElement) element.value = css(value);
      else element.replaceChildren(markup(css(value)));
      break;
    case 'hint':
      element.setAttribute('placeholder', css(value));
      break;
    case 'maxLines':
      style.setProperty('--lines', css(value || 'none'));
      break;
    case 'textAlignVertical':
      style.justifyContent = value === 'bottom' ? 'end' : value === 'center' ? value : '';
      break;
    case 'display':
      style.display = value === 'none' ? value : '';
      style.visibility = value === 'invisible' ? 'hidden' : '';
      break;
    case 'direction':
    case 'scrollDirection':
      style.flexDirection = value === 'horizontal' ? 'row' : value === 'vertical' ? '' : kebab(value);
      element.toggleAttribute('data-row', style.flexDirection.startsWith('row'));
      break;
    case 'padding': {
      const [left, top, right, bottom] = list(all.padding);
      const sides = [all.paddingTop ?? top, all.paddingEnd ?? all.paddingRight ?? right, all.paddingBottom ?? bottom];
      style.padding = [...sides, all.paddingStart ?? all.paddingLeft ?? left].map((side) => css(side ?? 0)).join(' ');
      break;
    }
    case 'Radius': {
      const corners = ['TopLeft', 'TopRight', 'BottomRight', 'BottomLeft'];
      style.borderRadius = corners.map((at) => css(all[`border${at}Radius`] ?? all.borderRadius ?? 0)).join(' ');
      break;
    }
    case 'shadow': {
      const sizes = [all.shadowHorizontalOffset, all.shadowVerticalOffset, all.shadowRadius].map((size) =>
        css(size ?? 0),
      );
      style[kind === 'Text' ? 'textShadow' : 'boxShadow'] =
        `${sizes.join(' ')} ${css(all.shadowColor ?? 'transparent')}`;
      break;
    }
    case 'background': {
      const paint = all.background ?? all.backgroundColor;
      style.background = paint instanceof Color ? css(paint) : gradient(paint);
      break;
    }
    case 'child':
      style.setProperty(kebab(`--${name.replace(/s$/, '')}`), css(list(value)[0]).replace(/(\d)(dp)?$/, '$1px'));
      break;
    case 'transform':
      style.transform = list(value).map(transform).join(' ');
      break;
    case 'scale':
      style.setProperty('--fit', FITS[css(value)] ?? 'contain');
      element.toggleAttribute('data-sized', value !== 'none');
      break;
    case 'source':
    case 'sources':
      if (kind === 'Image') showImage(view, environment);
      break;
  }
}

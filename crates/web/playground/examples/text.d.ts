/** The bundler reads these as text, so that they keep their layout. */
declare module '*.apl' {
  const text: string;
  export default text;
}

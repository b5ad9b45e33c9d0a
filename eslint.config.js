import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Forbids the imports that match `regex` in one folder of the layout. */
function layer(folder, regex, message) {
  return {
    files: [`src/${folder}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
      'no-restricted-syntax': [
        'error',
        { selector: `ImportExpression > Literal[value=/${regex.replaceAll('/', '\\x2f')}/]`, message },
      ],
    },
  };
}

export default tseslint.config(
  { ignores: ['dist', 'out', 'coverage', '.venv', '.spark', 'bench/data'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layer('planner', '^[^.]|\\.\\./(operators|engine|pipeline)/', 'The planner is pure: it imports only itself.'),
  layer('operators', '\\.\\./(engine|pipeline)/', 'Operators import only the planner.'),
  layer('engine', '\\.\\./pipeline/', 'The engine imports only the planner and the operators.'),
  layer('pipeline', '\\.\\./(planner|operators|engine)/', 'Pipelines use only the public API, src/index.ts.'),
);

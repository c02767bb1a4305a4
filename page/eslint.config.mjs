import js from "@eslint/js";

export default [
  js.configs.recommended,
  { files: ["*.js"], languageOptions: { sourceType: "script" } },
  {
    rules: {
      // The compiler knows which names the scripts share.
      "no-undef": "off",
      eqeqeq: "error",
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML", "write"].map((property) => ({
          property,
          message: "Users' names must stay text.",
        })),
      ],
    },
  },
];

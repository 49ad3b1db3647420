// Draws the API's OpenAPI description.

const domNode = document.getElementById("reference");

SwaggerUIBundle({
  domNode,
  url: domNode.dataset.url,
  // It would otherwise show the description's address to an online validator.
  validatorUrl: null,
  // Its own puts a link inside each button, which confuses screen readers.
  plugins: [() => ({ components: { DeepLink: ({ text }) => text } })],
});

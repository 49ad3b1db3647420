// Draws the API's OpenAPI description.

const domNode = document.getElementById("reference");
// Swagger UI would otherwise show the description's address to an online validator.
SwaggerUIBundle({ domNode, url: domNode.dataset.url, deepLinking: true, validatorUrl: null });

// Starts `spiplus lsp` for .spi and .lc files.
const { LanguageClient } = require("vscode-languageclient/node");

/**
 * @param {{ subscriptions: { dispose(): unknown }[] }} context
 * @returns {Promise<void>}
 */
exports.activate = (context) => {
  const server = { command: "spiplus", args: ["lsp"] };
  const client = new LanguageClient("spiplus", server, { documentSelector: ["spiplus"] });
  context.subscriptions.push(client);
  return client.start();
};

// Starts the console.

import { startBanners } from "./banners.js";
import { announce, desk, on } from "./desk.js";
import { runFeed } from "./feed.js";
import { startHeader } from "./header.js";
import { startRouter } from "./pages/router.js";
import { startSheets } from "./sheets/sheet.js";

startBanners();
startHeader();
startSheets();
startRouter();
on("setup", () => {
  if (desk.frame) announce("frame");
  if (desk.session.demo) import("/demo/demo.js");
});
runFeed();

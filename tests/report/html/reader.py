"""What a person does with the report in a browser."""


class Reader:
    def __init__(self, driver):
        self.driver = driver
        self.run = driver.execute_script

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def prefer(self, scheme):
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def open(self, folder, name=None):
        """Open the index, and follow its link to the function or file of this name."""
        self.driver.get((folder / "index.html").as_uri())
        if name is not None:
            script = "return [...document.links].find((a) => a.textContent === arguments[0]).href"
            self.driver.get(self.run(script, name))

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        return self.driver.find_element("css selector", selector)

    def each(self, selector, expression):
        """Evaluate JavaScript for each visible element, `e`, that the selector finds."""
        return self.run(
            "return [...document.querySelectorAll(arguments[0])]"
            f".filter((e) => e.checkVisibility()).map((e) => {expression})",
            selector,
        )

    def texts(self, selector):
        return self.each(selector, "e.textContent")

    def rows(self):
        return self.each("tbody tr", "[...e.cells].map((cell) => cell.textContent)")

    def press(self, *keys):
        from selenium.webdriver import ActionChains, Keys

        keys = [getattr(Keys, key, key) for key in keys]
        ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def tab_to(self, selector):
        for _ in range(20):
            self.press("TAB")
            if self.run("return document.activeElement.matches(arguments[0])", selector):
                return
        raise AssertionError(f"Tab does not reach {selector}")

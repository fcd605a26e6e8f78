import os
import shutil

import pytest

FLAGS = "--headless --no-sandbox --disable-gpu --disable-background-networking --disable-dev-shm-usage"


@pytest.fixture(scope="session")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not program or not driver:
        message = "no browser is installed; on Debian: apt-get install chromium chromium-driver"
        (pytest.fail if os.environ.get("FORMATKIT_REQUIRE_BROWSER") else pytest.skip)(message)
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in FLAGS.split():
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # With both programs named, Selenium has nothing to download.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


class Browser:
    def __init__(self, driver, folder):
        self.driver, self.folder = driver, folder

    def open(self, page, width=1300):
        """A path, or the text of a page."""
        if isinstance(page, str):
            (self.folder / "page.html").write_text(page, encoding="utf-8")
            page = self.folder / "page.html"
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.driver.get(page.as_uri())
        self.wait("document.body.ariaBusy !== 'true'")

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, 60, 0.02).until(lambda _: self.evaluate(condition), condition)

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def texts(self, selector):
        return self.evaluate(
            "[...document.querySelectorAll(arguments[0])].map((e) => e.textContent)", selector
        )

    def click(self, selector, holding=""):
        place = next(place for place, text in enumerate(self.texts(selector)) if holding in text)
        self.evaluate("document.querySelectorAll(arguments[0])[arguments[1]]", selector, place).click()

    def press(self, *keys):
        self.driver.switch_to.active_element.send_keys(*keys)


@pytest.fixture
def browser(chromium, tmp_path):
    """Anything on the console fails the test: an error, a refused request or a blocked script."""
    yield Browser(chromium, tmp_path)
    assert chromium.get_log("browser") == []

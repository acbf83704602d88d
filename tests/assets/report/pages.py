"""Read a page as its user sees it."""


def choose(page, material):
    page.fill("#search", material)
    page.press("#search", "Enter")
    page.wait_for_function("material => document.getElementById('view').dataset.material === material", arg=material)


def show(page, tab):
    """One of the analyst's tabs."""
    page.click("nav [data-show=analyst]")
    page.click(f"nav [data-show={tab}]")


def rows(page, table):
    """The visible rows of a table's body, as lists of their cells' text."""
    found = page.locator(f"{table} tbody tr:visible")
    return found.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))")


def plotted(page, title, mark="circle"):
    """The tooltip of each point in the chart of this title. Bars and bands have the mark `rect`."""
    figure = page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))
    return figure.locator(f"{mark} title").all_text_contents()


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(f"{selector}:visible").all_inner_texts()]

"""What a report's file says, by readers that share nothing with its writers."""

import io
from html.parser import HTMLParser

import openpyxl
import pypdfium2


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def pdf_pages(content):
    with pypdfium2.PdfDocument(content) as pdf:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in pdf]


def sheets(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {sheet.title: list(sheet.values) for sheet in book}


def words_of(path):
    content = path.read_bytes()
    if path.suffix == ".pdf":
        return " ".join(pdf_pages(content))
    if path.suffix == ".html":
        return " ".join(Page(content.decode()).texts)
    return " ".join(str(cell) for rows in sheets(content).values() for row in rows for cell in row if cell)

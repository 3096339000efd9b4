from pathlib import Path

from dashboards.generated import files

for name, text in files().items():
    path = Path(__file__).parent / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(path)

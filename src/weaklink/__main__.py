from weaklink.cli._app import app

app(prog_name="weaklink")

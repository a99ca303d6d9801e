from weaklink.cli.app import app

app(prog_name="weaklink")

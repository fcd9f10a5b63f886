from types import SimpleNamespace

import trustme

from and_server.network import ServerTls


def mutual_tls(folder):
    """PEM files of an authority, and of a server and a client that it signed."""
    authority = trustme.CA()
    server, client = authority.issue_cert("localhost", "127.0.0.1"), authority.issue_cert("worker.example")
    blobs = {
        "ca": authority.cert_pem,
        "server_cert": server.cert_chain_pems[0],
        "server_key": server.private_key_pem,
        "cert": client.cert_chain_pems[0],
        "key": client.private_key_pem,
    }
    files = SimpleNamespace(**{name: folder / f"{name} file.pem" for name in blobs})
    for name, blob in blobs.items():
        blob.write_to_path(getattr(files, name))
    files.server = ServerTls(files.server_cert, files.server_key, files.ca)
    return files

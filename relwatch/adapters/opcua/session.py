"""A connection to a server, and everything that relwatch ever asks of it. Nothing here writes."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from asyncua import Client, ua
from asyncua.crypto import security_policies
from asyncua.crypto.uacrypto import CertProperties
from cryptography import x509
from cryptography.hazmat.primitives import serialization

from relwatch.adapters.opcua.settings import OpcUaSettings
from relwatch.models.errors import InputError
from relwatch.models.instants import Instant, to_datetime

_AT_A_TIME = 100
"""Nodes in one request, which small controllers limit."""
_HISTORY_PAGE, MOST_HISTORY = 1000, 200_000
_SESSION_MS = 60_000
"""A session that a cut has orphaned holds one of the server's few places for this long."""
_REMEDIES = {
    "BadSecurityChecksFailed": "The server has to trust certificate_file, and "
    "server_certificate_file has to be its present certificate",
    "BadCertificateUntrusted": "Have the server trust certificate_file",
    "BadUserAccessDenied": "Check username and password",
    "BadIdentityTokenRejected": "Check username and password",
    "BadIdentityTokenInvalid": "Check username and password",
}

_Asked = TypeVar("_Asked")
_Answer = TypeVar("_Answer")


def explained(error: BaseException, settings: OpcUaSettings) -> str:
    told = str(error).rstrip(".") or type(error).__name__
    if isinstance(error, TimeoutError):
        told = "the server does not answer"
    remedy = next((text for code, text in _REMEDIES.items() if code in told), None)
    if "No matching endpoints" in told:
        told, remedy = "the server does not offer this security", 'Check "security" and the files'
    elif remedy is None and settings.policy and not isinstance(error, ConnectionRefusedError):
        remedy = (
            f"If this lasts, check that the server offers {settings.policy}, and that each side "
            "has the other's present certificate"
        )
    return f"{told}. {remedy}" if remedy else told


class Credentials:
    """Read once, so that a bad file stops the start."""

    def __init__(self, settings: OpcUaSettings) -> None:
        self.files: list[CertProperties] = []
        self.application_uri = "urn:relwatch"
        if settings.server_certificate_file and settings.certificate_file and settings.key_file:
            own = _certificate(settings.certificate_file)
            self.application_uri = _application_uri(own, settings.certificate_file)
            key = _key(settings.key_file, own)
            server = _certificate(settings.server_certificate_file)
            der = [each.public_bytes(serialization.Encoding.DER) for each in (own, server)]
            self.files = [CertProperties(content, "der") for content in (der[0], key, der[1])]


def _certificate(path: Path) -> x509.Certificate:
    content = path.read_bytes()
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificate(content)
        return x509.load_der_x509_certificate(content)
    except ValueError:
        raise InputError(f"{path}: is no certificate in PEM or DER form.") from None


def _application_uri(certificate: x509.Certificate, path: Path) -> str:
    with suppress(x509.ExtensionNotFound, IndexError):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    raise InputError(f"{path}: OPC UA needs a URI in its subjectAltName, such as urn:relwatch.")


def _key(path: Path, certificate: x509.Certificate) -> bytes:
    content, forms = path.read_bytes(), serialization
    load = forms.load_pem_private_key if b"-----BEGIN" in content else forms.load_der_private_key
    try:
        key = load(content, None)
    except (ValueError, TypeError):
        raise InputError(f"{path}: is no unencrypted private key in PEM or DER form.") from None
    if key.public_key() != certificate.public_key():
        raise InputError(f"{path}: is not the key of certificate_file.")
    return key.private_bytes(forms.Encoding.DER, forms.PrivateFormat.PKCS8, forms.NoEncryption())


@asynccontextmanager
async def connected(settings: OpcUaSettings, credentials: Credentials) -> AsyncIterator["Session"]:
    timeout_s = settings.timeout * 3600
    client = Client(settings.url, timeout=timeout_s, watchdog_intervall=timeout_s)
    client.name = client.description = "relwatch"
    client.application_uri = client.product_uri = credentials.application_uri
    client.session_timeout = max(_SESSION_MS, round(4000 * timeout_s))
    if settings.username:
        client.set_user(settings.username)
        client.set_password(settings.password.get_secret_value() if settings.password else "")
    if settings.policy:
        own, key, server = credentials.files
        # With the server's certificate given, only the holder of its key can answer.
        policy = getattr(security_policies, f"SecurityPolicy{settings.policy}")
        await client.set_security(policy, own, key, server_certificate=server)
    try:
        await client.connect()
        yield Session(client.uaclient)
    finally:
        with suppress(Exception):
            await asyncio.wait_for(client.disconnect(), 2)
        client.disconnect_socket()


async def _in_parts(
    ask: Callable[[list[_Asked]], Awaitable[list[_Answer]]], questions: Sequence[_Asked]
) -> list[_Answer]:
    answers: list[_Answer] = []
    for start in range(0, len(questions), _AT_A_TIME):
        answers += await ask(list(questions[start : start + _AT_A_TIME]))
    return answers


class Session:
    def __init__(self, services: Any) -> None:
        self._services = services

    async def read(self, nodes: Sequence[Any], attribute: str = "Value") -> list[Any]:
        which = getattr(ua.AttributeIds, attribute)
        return await _in_parts(lambda part: self._services.read_attributes(part, which), nodes)

    async def value(self, number: int) -> Any:
        """Of a node that the standard defines."""
        return (await self.read([ua.NodeId(number)]))[0].Value.Value

    async def children(self, nodes: Sequence[Any]) -> list[list[Any]]:
        return await _in_parts(self._children, nodes)

    async def _children(self, nodes: list[Any]) -> list[list[Any]]:
        asked = ua.BrowseParameters()
        asked.View.Timestamp = ua.get_win_epoch()
        asked.NodesToBrowse = [
            ua.BrowseDescription(
                NodeId=node,
                BrowseDirection=ua.BrowseDirection.Forward,
                ReferenceTypeId=ua.NodeId(ua.ObjectIds.HierarchicalReferences),
                IncludeSubtypes=True,
                NodeClassMask=ua.NodeClass.Object | ua.NodeClass.Variable,
                ResultMask=ua.BrowseResultMask.All,
            )
            for node in nodes
        ]
        found, again = [], []
        for place, result in enumerate(await self._services.browse(asked)):
            if result.StatusCode.name == "BadNoContinuationPoints" and len(nodes) > 1:
                again.append(place)
            found.append(list(result.References or ()))
            while result.ContinuationPoint:
                more = ua.BrowseNextParameters(False, [result.ContinuationPoint])
                (result,) = await self._services.browse_next(more)
                found[-1] += result.References or ()
        for place in again:
            (found[place],) = await self._children([nodes[place]])
        return found

    async def history(self, node: Any, start: Instant, end: Instant) -> list[Any] | None:
        """With the value in force at the start, if the server has it. None if it refuses.

        It stops once it has `MOST_HISTORY` values.
        """
        details = ua.ReadRawModifiedDetails(
            False, to_datetime(start), to_datetime(end), _HISTORY_PAGE, True
        )
        wanted = ua.HistoryReadValueId(NodeId=node)
        asked = ua.HistoryReadParameters(details, ua.TimestampsToReturn.Source, False, [wanted])
        values: list[Any] = []
        while len(values) < MOST_HISTORY:
            try:
                (result,) = await self._services.history_read(asked)
            except ua.UaStatusCodeError:
                return None
            if not result.StatusCode.is_good():
                return None
            values += getattr(result.HistoryData, "DataValues", None) or ()
            if not result.ContinuationPoint:
                return values
            wanted.ContinuationPoint = result.ContinuationPoint
        asked.ReleaseContinuationPoints = True
        with suppress(ua.UaStatusCodeError):
            await self._services.history_read(asked)
        return values

    async def subscribe(self, parameters: Any, on_publish: Callable[[Any], Awaitable[None]]) -> Any:
        return await self._services.create_subscription(parameters, on_publish)

    async def monitor(self, subscription: int, items: Sequence[Any]) -> list[Any]:
        def ask(part: list[Any]) -> Any:
            asked = ua.CreateMonitoredItemsParameters(
                subscription, ua.TimestampsToReturn.Both, part
            )
            return self._services.create_monitored_items(asked)

        return await _in_parts(ask, items)

    async def unmonitor(self, subscription: int, items: Sequence[int]) -> None:
        def ask(part: list[int]) -> Any:
            asked = ua.DeleteMonitoredItemsParameters(subscription, part)
            return self._services.delete_monitored_items(asked)

        await _in_parts(ask, items)

    async def refresh_alarms(self, subscription: int) -> Any:
        """ConditionRefresh, the one method that is called. It resends alarms to this client."""
        call = ua.CallMethodRequest(
            ua.NodeId(ua.ObjectIds.ConditionType),
            ua.NodeId(ua.ObjectIds.ConditionType_ConditionRefresh),
            [ua.Variant(subscription, ua.VariantType.UInt32)],
        )
        try:
            return (await self._services.call([call]))[0].StatusCode
        except ua.UaStatusCodeError as error:
            return ua.StatusCode(error.code)

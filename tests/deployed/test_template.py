"""Settings that AWS acts on and no emulator enforces, read from the template as it ships."""

import re

import pytest

from harness import ROOT
from harness.template import listed, of_type, routes, statements, target, transform

SOURCE = ROOT / "template.yaml"
HTTP_API_TIMEOUT = 30


@pytest.fixture(scope="module")
def template():
    return transform(SOURCE)


@pytest.fixture(scope="module")
def functions(template):
    return of_type(template, "AWS::Lambda::Function")


@pytest.fixture(scope="module")
def routed(template):
    """The function behind each route."""
    api = template["Resources"]["HttpApi"]["Properties"]
    return {key: re.search(r"\$\{(\w+)\.Arn}", integration["uri"]["Fn::Sub"])[1] for key, integration in routes(api)}


@pytest.fixture(scope="module", params=["WebhooksFunction", "JobsFunction"])
def mapping(template, request):
    mappings = of_type(template, "AWS::Lambda::EventSourceMapping").values()
    (found,) = [each for each in mappings if target(each["FunctionName"]) == request.param]
    return found


@pytest.fixture(scope="module")
def consumer(functions, mapping):
    return functions[target(mapping["FunctionName"])]


@pytest.fixture(scope="module")
def queue(template, mapping):
    return of_type(template, "AWS::SQS::Queue")[target(mapping["EventSourceArn"])]


def test_consumer_may_wake_itself_past_lambdas_loop_limit(consumer):
    assert consumer["RecursiveLoop"] == "Allow"


def test_consumer_is_stopped_when_its_lease_ends(consumer):
    worker = (ROOT / "shared/platform/src/jobs/worker.rs").read_text()
    (lease,) = re.findall(r"const LEASE: Duration = secs\((\d+)\)", worker)
    assert consumer["Timeout"] == int(lease)


def test_consumer_reports_failures_one_message_at_a_time(mapping):
    assert mapping["FunctionResponseTypes"] == ["ReportBatchItemFailures"]
    assert mapping["BatchSize"] == 10


def test_consumer_stops_while_jobs_are_paused(mapping):
    assert mapping["Enabled"] == {"Fn::If": ["IsPaused", False, True]}


def test_message_stays_hidden_for_six_timeouts(consumer, queue):
    assert queue["VisibilityTimeout"] >= 6 * consumer["Timeout"]


def test_dead_letters_outlive_their_queues_messages(template, queue):
    dead = of_type(template, "AWS::SQS::Queue")[target(queue["RedrivePolicy"]["deadLetterTargetArn"])]
    assert dead["MessageRetentionPeriod"] > queue["MessageRetentionPeriod"]
    assert queue["RedrivePolicy"]["maxReceiveCount"] >= 5


def test_every_method_reaches_a_function_so_preflights_do(routed):
    assert routed == {
        "ANY /v1/commerce/{proxy+}": "AdapterFunction",
        "ANY /sandbox/v1/commerce/{proxy+}": "AdapterFunction",
        "ANY /shop-api": "AdapterFunction",
        "ANY /sandbox/shop-api": "AdapterFunction",
        "POST /merchant/{proxy+}": "AdapterFunction",
        "POST /sandbox/merchant/{proxy+}": "AdapterFunction",
        "ANY /callbacks/{proxy+}": "CallbacksFunction",
        "$default": "ApiFunction",
    }


def test_http_functions_stop_before_the_gateway_gives_up(routed, functions):
    assert {functions[name]["Timeout"] for name in routed.values()} == {HTTP_API_TIMEOUT - 1}


def test_gateway_adds_no_stage_to_paths_and_leaves_cors_to_the_functions(template):
    assert [stage["StageName"] for stage in of_type(template, "AWS::ApiGatewayV2::Stage").values()] == ["$default"]
    assert "x-amazon-apigateway-cors" not in template["Resources"]["HttpApi"]["Properties"]["Body"]


def test_sweep_runs_each_minute_under_no_fixed_name(template):
    (schedule,) = of_type(template, "AWS::Scheduler::Schedule").values()
    assert schedule["ScheduleExpression"] == "rate(1 minute)"
    assert schedule["State"] == {"Fn::If": ["IsPaused", "DISABLED", "ENABLED"]}
    assert "Name" not in schedule


@pytest.mark.parametrize("name", ["Table", "Bucket", "MasterKey"])
def test_data_and_its_key_outlive_the_stack(template, name):
    resource = template["Resources"][name]
    assert (resource["DeletionPolicy"], resource["UpdateReplacePolicy"]) == ("Retain", "Retain")


def test_table_has_expiry_and_point_in_time_recovery(template):
    table = template["Resources"]["Table"]["Properties"]
    assert table["TimeToLiveSpecification"] == {"AttributeName": "ttl", "Enabled": True}
    assert table["PointInTimeRecoverySpecification"] == {"PointInTimeRecoveryEnabled": True}


def test_bucket_is_private_encrypted_and_refuses_plain_http(template):
    bucket = template["Resources"]["Bucket"]["Properties"]
    assert list(bucket["PublicAccessBlockConfiguration"].values()) == [True] * 4
    assert bucket["BucketEncryption"]["ServerSideEncryptionConfiguration"]
    (statement,) = template["Resources"]["BucketPolicy"]["Properties"]["PolicyDocument"]["Statement"]
    assert (statement["Effect"], statement["Condition"]) == ("Deny", {"Bool": {"aws:SecureTransport": "false"}})


def test_browser_may_upload_with_the_headers_that_a_link_signs(template):
    (rule,) = template["Resources"]["Bucket"]["Properties"]["CorsConfiguration"]["CorsRules"]
    assert "PUT" in rule["AllowedMethods"]
    assert {"Content-Type", "If-None-Match"} <= set(rule["AllowedHeaders"])


def test_only_imports_and_exports_expire(template):
    rules = template["Resources"]["Bucket"]["Properties"]["LifecycleConfiguration"]["Rules"]
    assert [(rule["Prefix"], rule["ExpirationInDays"]) for rule in rules] == [("transfers/", 7)]


def test_jobs_have_memory_for_the_largest_watermark(functions):
    source = (ROOT / "functions/jobs/src/documents/image_mark.rs").read_text()
    (pixels,) = re.findall(r"const MAX_PIXELS: u64 = ([\d_]+);", source)
    # At 8 bytes a pixel: the image, its turned copy and the encoded result.
    assert functions["JobsFunction"]["MemorySize"] * 2**20 > 3 * 8 * int(pixels)


def test_every_function_may_write_to_its_own_log_group_which_expires(template, functions):
    for function in functions.values():
        group = target(function["LoggingConfig"]["LogGroup"])
        assert "RetentionInDays" in of_type(template, "AWS::Logs::LogGroup")[group]
        assert holders(template, "logs:PutLogEvents", group) == {target(function["Role"])}


@pytest.mark.parametrize("action", ["sqs:ReceiveMessage", "sqs:DeleteMessage"])
def test_only_its_consumer_may_take_from_a_queue(template, mapping, consumer, action):
    assert holders(template, action, target(mapping["EventSourceArn"])) == {target(consumer["Role"])}


@pytest.mark.parametrize("text", ["TILLGATE_ALLOW_LOOPBACK", "{{resolve", "ReservedConcurrentExecutions"])
def test_template_never_says(text):
    assert text not in SOURCE.read_text()


def test_no_role_has_a_wildcard_action_or_reaches_every_resource(template):
    granted = [each for role in of_type(template, "AWS::IAM::Role") for each in statements(template, role)]
    assert granted
    for statement in granted:
        assert not any("*" in action for action in listed(statement["Action"])), statement
        assert "*" not in listed(statement["Resource"]), statement


@pytest.mark.parametrize(
    ("action", "resource", "roles"),
    [
        ("dynamodb:Scan", "", {"JobsRole"}),
        ("sqs:GetQueueAttributes", "WebhookQueue", {"ApiRole", "WebhooksRole"}),
        ("sqs:GetQueueAttributes", "JobQueue", {"ApiRole", "JobsRole"}),
        ("dynamodb:Query", "/index/", {"JobsRole"}),
        ("dynamodb:BatchWriteItem", "", {"ApiRole", "JobsRole"}),
        ("secretsmanager:GetSecretValue", "AdminToken", {"ApiRole"}),
        (
            "secretsmanager:GetSecretValue",
            "MasterKey",
            {"ApiRole", "AdapterRole", "CallbacksRole", "WebhooksRole", "JobsRole"},
        ),
        ("ses:SendEmail", "", {"JobsRole"}),
        ("ses:SendRawEmail", "", {"JobsRole"}),
        ("s3:GetObject", "/products/", {"ApiRole", "JobsRole"}),
        ("s3:GetObject", "/transfers/", {"ApiRole", "JobsRole"}),
        ("s3:GetObject", "/reference/", {"ApiRole", "AdapterRole", "CallbacksRole", "JobsRole"}),
        ("s3:PutObject", "", {"ApiRole", "JobsRole"}),
        ("s3:DeleteObject", "/products/", {"JobsRole"}),
        ("s3:ListBucket", "", {"ApiRole", "JobsRole"}),
    ],
)
def test_permission_belongs_only_to_those_that_use_it(template, action, resource, roles):
    assert holders(template, action, resource) == roles


def test_mail_may_come_only_from_the_stacks_sender(template):
    (statement,) = [each for each in statements(template, "JobsRole") if "ses:" in str(each["Action"])]
    assert statement["Condition"] == {"StringEquals": {"ses:FromAddress": {"Ref": "MailSender"}}}


def test_network_and_domain_exist_only_when_asked_for(template):
    conditions = {"AWS::EC2::": "HasFixedAddress", "AWS::Route53::": "HasHostedZone"}
    conditions |= {"AWS::ApiGatewayV2::DomainName": "HasDomain", "AWS::ApiGatewayV2::ApiMapping": "HasDomain"}
    for kind, condition in conditions.items():
        resources = [each for each in template["Resources"].values() if each["Type"].startswith(kind)]
        assert {each.get("Condition") for each in resources} == {condition}
    defaults = [template["Parameters"][name]["Default"] for name in ("FixedOutboundAddress", "DomainName", "PauseJobs")]
    assert defaults == ["false", "", "false"]


def test_with_a_fixed_address_every_function_leaves_through_the_nat_gateway(template, functions):
    associations = of_type(template, "AWS::EC2::SubnetRouteTableAssociation").values()
    tables = {target(each["SubnetId"]): each["RouteTableId"] for each in associations}

    def way_out(subnet):
        ways = of_type(template, "AWS::EC2::Route").values()
        (route,) = [each for each in ways if each["RouteTableId"] == tables[target(subnet)]]
        assert route["DestinationCidrBlock"] == "0.0.0.0/0"
        return route

    for function in functions.values():
        condition, network, _ = function["VpcConfig"]["Fn::If"]
        (subnet,) = network["SubnetIds"]
        nat = of_type(template, "AWS::EC2::NatGateway")[target(way_out(subnet)["NatGatewayId"])]
        assert condition == "HasFixedAddress"
        assert "GatewayId" in way_out(nat["SubnetId"])
        assert target(nat["AllocationId"]) == target(template["Outputs"]["OutboundAddress"]["Value"])
        assert {"Ref": target(function["Role"])} in template["Resources"]["NetworkPolicy"]["Properties"]["Roles"]


def test_every_permission_on_the_table_follows_a_restore(template):
    granted = [each for role in of_type(template, "AWS::IAM::Role") for each in statements(template, role)]
    on_table = [each["Resource"] for each in granted if "dynamodb:" in str(each["Action"])]
    assert {resource["Fn::If"][0] for resource in on_table} == {"IsRestored"}


def test_every_alarm_reaches_the_topic_and_is_in_the_dashboard_and_the_runbook(template):
    alarms, runbook = of_type(template, "AWS::CloudWatch::Alarm"), (ROOT / "docs/runbook.md").read_text()
    for name, alarm in alarms.items():
        assert alarm["AlarmActions"] == [{"Ref": "AlarmTopic"}]
        assert f"${{{name}.Arn}}" in template["Resources"]["Dashboard"]["Properties"]["DashboardBody"]["Fn::Sub"]
        assert f"`{name}`" in runbook
    assert (alarms["SweepAlarm"]["TreatMissingData"], alarms["SweepAlarm"]["Period"]) == ("breaching", 60)


def holders(template, action, resource):
    """The roles that are allowed `action` on a resource whose reference contains that text."""
    return {
        role
        for role in of_type(template, "AWS::IAM::Role")
        for statement in statements(template, role)
        if action in listed(statement["Action"]) and resource in str(statement["Resource"])
    }

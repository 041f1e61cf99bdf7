//! Creates on an emulator what `template.yaml` creates on AWS. What exists already is left as it is.

use anyhow::Result;
use aws_sdk_dynamodb::error::BuildError;
use aws_sdk_dynamodb::types::{
    AttributeDefinition, BillingMode, GlobalSecondaryIndex, KeySchemaElement, KeyType, Projection, ProjectionType,
    ScalarAttributeType, TimeToLiveSpecification,
};
use aws_sdk_sqs::types::QueueAttributeName;
use serde_json::json;
use tillgate_platform::{aws::SdkConfig, jobs::Queue, store::DUE_INDEX};

pub const TABLE: &str = "tillgate";
/// Long, because the poller keeps a backlog in hand. The sweep, not SQS, then repeats a job that failed.
const VISIBILITY_SECONDS: &str = "900";

fn key_schema(partition: &str, sort: &str) -> Result<Vec<KeySchemaElement>, BuildError> {
    let element =
        |(name, kind): (&str, KeyType)| KeySchemaElement::builder().attribute_name(name).key_type(kind).build();
    [(partition, KeyType::Hash), (sort, KeyType::Range)].into_iter().map(element).collect()
}

pub async fn table(config: &SdkConfig) -> Result<()> {
    use ScalarAttributeType::{N, S};
    let client = aws_sdk_dynamodb::Client::new(config);
    let attributes = [("pk", S), ("sk", S), ("due_shard", S), ("due_at", N)]
        .map(|(name, kind)| AttributeDefinition::builder().attribute_name(name).attribute_type(kind).build());
    let due = (GlobalSecondaryIndex::builder()
        .index_name(DUE_INDEX)
        .set_key_schema(Some(key_schema("due_shard", "due_at")?)))
    .projection(Projection::builder().projection_type(ProjectionType::Include).non_key_attributes("lease").build());
    let creation = (client.create_table().table_name(TABLE).billing_mode(BillingMode::PayPerRequest))
        .set_attribute_definitions(Some(attributes.into_iter().collect::<Result<_, _>>()?))
        .set_key_schema(Some(key_schema("pk", "sk")?))
        .global_secondary_indexes(due.build()?);
    match creation.send().await {
        Err(error) if error.as_service_error().is_some_and(|error| error.is_resource_in_use_exception()) => {
            return Ok(());
        }
        other => other?,
    };
    let ttl = TimeToLiveSpecification::builder().attribute_name("ttl").enabled(true).build()?;
    client.update_time_to_live().table_name(TABLE).time_to_live_specification(ttl).send().await?;
    Ok(())
}

/// Returns the queue's URL.
pub async fn queue(client: &aws_sdk_sqs::Client, queue: Queue) -> Result<String> {
    let dead = client.create_queue().queue_name(format!("tillgate-{queue}-dead")).send().await?;
    let dead = client
        .get_queue_attributes()
        .set_queue_url(dead.queue_url)
        .attribute_names(QueueAttributeName::QueueArn)
        .send()
        .await?;
    let arn = dead.attributes.unwrap_or_default().remove(&QueueAttributeName::QueueArn);
    let creation = (client.create_queue().queue_name(format!("tillgate-{queue}")))
        .attributes(QueueAttributeName::VisibilityTimeout, VISIBILITY_SECONDS)
        .attributes(
            QueueAttributeName::RedrivePolicy,
            json!({ "deadLetterTargetArn": arn, "maxReceiveCount": 5 }).to_string(),
        );
    Ok(creation.send().await?.queue_url.unwrap_or_default())
}

AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Tillgate, a commerce API with signed webhooks

Parameters:
  PublicBaseUrl:
    Type: String
    Default: ""
    AllowedPattern: ^(https://[^\s?#]+)?$
    ConstraintDescription: must be empty, or a URL such as https://shop.example.com
    Description: Where shoppers reach the stack, if you map that domain yourself. Leave it empty with DomainName.
  DomainName:
    Type: String
    Default: ""
    AllowedPattern: ^(([a-z0-9-]+\.)+[a-z0-9-]+)?$
    ConstraintDescription: must be empty, or a host name in lower case such as shop.example.com
    Description: A domain for the stack, which becomes its public URL. It needs CertificateArn.
  CertificateArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[a-z-]+:acm:\S+)?$
    ConstraintDescription: must be empty, or the ARN of a certificate in ACM
    Description: An issued certificate for DomainName, in the stack's region.
  HostedZoneId:
    Type: String
    Default: ""
    AllowedPattern: ^[A-Z0-9]*$
    ConstraintDescription: must be empty, or an id such as Z0123456789ABC
    Description: The Route 53 zone of DomainName. If empty, point the domain at the output DomainTarget yourself.
  FixedOutboundAddress:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Makes every call from one IP address, through a NAT gateway. That costs about 37 USD a month, and more by traffic.
  AlarmEmail:
    Type: String
    Default: ""
    AllowedPattern: ^([^\s@<>]+@[^\s@<>]+)?$
    ConstraintDescription: must be empty, or a bare address such as ops@example.com
    Description: Who is mailed about alarms, after confirming a mail from SNS. If empty, subscribe to the topic yourself.
  MailSender:
    Type: String
    Default: ""
    AllowedPattern: ^([^\s@<>]+@[^\s@<>]+)?$
    ConstraintDescription: must be empty, or a bare address such as billing@example.com
    Description: The address that mail to sellers and buyers comes from, verified in SES. If empty, no mail is sent.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653]
    Description: How long the functions' logs are kept.
  RestoredTableName:
    Type: String
    Default: ""
    AllowedPattern: ^([A-Za-z0-9_.-]{3,255})?$
    ConstraintDescription: must be empty, or the name of a table
    Description: A restored table to use in place of the stack's own. Read docs/runbook.md first.
  PauseJobs:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Stops the sweep and both queues' consumers, as during a restore. Jobs wait, and none is lost.

Rules:
  DomainHasCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn.
      - Assert: !Equals [!Ref PublicBaseUrl, ""]
        AssertDescription: DomainName becomes the public URL, so leave PublicBaseUrl empty.
  DomainSettingsHaveDomain:
    RuleCondition: !Equals [!Ref DomainName, ""]
    Assertions:
      - Assert: !And [!Equals [!Ref CertificateArn, ""], !Equals [!Ref HostedZoneId, ""]]
        AssertDescription: CertificateArn and HostedZoneId need DomainName.

Conditions:
  SendsMail: !Not [!Equals [!Ref MailSender, ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]
  HasHostedZone: !And [!Condition HasDomain, !Not [!Equals [!Ref HostedZoneId, ""]]]
  HasFixedAddress: !Equals [!Ref FixedOutboundAddress, "true"]
  MailsAlarms: !Not [!Equals [!Ref AlarmEmail, ""]]
  IsRestored: !Not [!Equals [!Ref RestoredTableName, ""]]
  IsPaused: !Equals [!Ref PauseJobs, "true"]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    Architectures: [x86_64]
    MemorySize: 512
    # Every function calls out: to receivers, backends, sellers' functions or payment providers.
    VpcConfig: !If
      - HasFixedAddress
      - {SubnetIds: [!Ref PrivateSubnet], SecurityGroupIds: [!Ref FunctionsSecurityGroup]}
      - !Ref AWS::NoValue
    Environment:
      Variables:
        TILLGATE_STACK: !Ref AWS::StackName
        TILLGATE_TABLE: !If [IsRestored, !Ref RestoredTableName, !Ref Table]
        TILLGATE_WEBHOOK_QUEUE: !Ref WebhookQueue
        TILLGATE_JOB_QUEUE: !Ref JobQueue
        TILLGATE_BUCKET: !Ref Bucket
        TILLGATE_MASTER_KEY_ARN: !Ref MasterKey
        TILLGATE_PUBLIC_URL: !If [HasDomain, !Sub "https://${DomainName}", !Ref PublicBaseUrl]

Resources:
  # It has no CORS settings, so preflight requests reach the functions, which answer them.
  HttpApi:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageName: $default

  # Every function builds from the workspace's root, so that cargo picks one set of features and compiles each
  # dependency once.
  ApiFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: tillgate-api}
    Properties:
      Description: Store and settings REST, the admin API and the hosted pages
      CodeUri: .
      # One second under the HTTP API's own limit.
      Timeout: 29
      Role: !GetAtt ApiRole.Arn
      LoggingConfig: {LogGroup: !Ref ApiLogs}
      Environment:
        Variables:
          TILLGATE_ADMIN_TOKEN_ARN: !Ref AdminToken
      Events:
        EverythingElse:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi}

  AdapterFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: tillgate-adapter}
    Properties:
      Description: The checkout methods
      CodeUri: .
      Timeout: 29
      Role: !GetAtt AdapterRole.Arn
      LoggingConfig: {LogGroup: !Ref AdapterLogs}
      Events:
        Live:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi, Method: ANY, Path: "/v1/commerce/{proxy+}"}
        Sandbox:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi, Method: ANY, Path: "/sandbox/v1/commerce/{proxy+}"}
        ShopApi:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi, Method: ANY, Path: /shop-api}
        SandboxShopApi:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi, Method: ANY, Path: /sandbox/shop-api}
        Merchant:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/merchant/{proxy+}"}
        SandboxMerchant:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/sandbox/merchant/{proxy+}"}

  CallbacksFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: tillgate-callbacks}
    Properties:
      Description: Requests that Commerce Layer and payment functions sign
      CodeUri: .
      Timeout: 29
      Role: !GetAtt CallbacksRole.Arn
      LoggingConfig: {LogGroup: !Ref CallbacksLogs}
      Events:
        Callbacks:
          Type: HttpApi
          Properties: {ApiId: !Ref HttpApi, Method: ANY, Path: "/callbacks/{proxy+}"}

  WebhooksFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: tillgate-webhooks}
    Properties:
      Description: Signs and sends webhooks
      CodeUri: .
      # No longer than jobs::LEASE, so that a lease outlasts its worker.
      Timeout: 30
      # Workers wake workers, and Lambda would end such a chain after 16. Each job caps its own attempts.
      RecursiveLoop: Allow
      Role: !GetAtt WebhooksRole.Arn
      LoggingConfig: {LogGroup: !Ref WebhooksLogs}
      Events:
        Queue:
          Type: SQS
          Properties:
            Queue: !GetAtt WebhookQueue.Arn
            Enabled: !If [IsPaused, false, true]
            BatchSize: 10
            FunctionResponseTypes: [ReportBatchItemFailures]

  JobsFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: tillgate-jobs}
    Properties:
      Description: The sweep, and all due work other than webhooks
      CodeUri: .
      # No longer than jobs::LEASE. Longer work is done in steps, and a watermark is limited to what fits.
      Timeout: 30
      # A whole processor, and room to watermark one image of 50 million pixels beside the rest of a batch.
      MemorySize: 2048
      RecursiveLoop: Allow
      Role: !GetAtt JobsRole.Arn
      LoggingConfig: {LogGroup: !Ref JobsLogs}
      Environment:
        Variables:
          TILLGATE_MAIL_SENDER: !Ref MailSender
      Events:
        Queue:
          Type: SQS
          Properties:
            Queue: !GetAtt JobQueue.Arn
            Enabled: !If [IsPaused, false, true]
            BatchSize: 10
            FunctionResponseTypes: [ReportBatchItemFailures]
        Sweep:
          Type: ScheduleV2
          Properties:
            ScheduleExpression: rate(1 minute)
            State: !If [IsPaused, DISABLED, ENABLED]
            # SAM's own name for it would collide between two stacks in one account.
            OmitName: true
            # The next sweep does whatever this one missed.
            RetryPolicy: {MaximumRetryAttempts: 0}

  # cli/src/local/provision.rs makes the same table for the local stack.
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: due_shard, AttributeType: S}
        - {AttributeName: due_at, AttributeType: "N"}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      GlobalSecondaryIndexes:
        - IndexName: due
          KeySchema:
            - {AttributeName: due_shard, KeyType: HASH}
            - {AttributeName: due_at, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [lease]}
      TimeToLiveSpecification: {AttributeName: ttl, Enabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}

  # Keys begin with their area: products/, invoices/, transfers/ or reference/.
  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      OwnershipControls:
        Rules: [{ObjectOwnership: BucketOwnerEnforced}]
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      # Any origin may call: a request is authorised by its signed link alone.
      CorsConfiguration:
        CorsRules:
          - AllowedOrigins: ["*"]
            AllowedMethods: [GET, PUT]
            AllowedHeaders: [Content-Type, If-None-Match, Range]
            ExposedHeaders: [Content-Disposition, Content-Range]
            MaxAge: 86400
      # Products' files have no rule, as only the table knows which of them buyers hold. Jobs delete the others.
      LifecycleConfiguration:
        Rules:
          - {Id: ExpireTransfers, Status: Enabled, Prefix: transfers/, ExpirationInDays: 7}

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: RequireTls
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt Bucket.Arn, !Sub "${Bucket.Arn}/*"]
            Condition:
              Bool: {"aws:SecureTransport": "false"}

  # Visibility is six times the consumer's timeout. A message keeps its age when it is moved to a dead-letter queue,
  # so those keep messages for longer: 14 days against 4.
  WebhookQueue:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 180
      MessageRetentionPeriod: 345600
      RedrivePolicy: {deadLetterTargetArn: !GetAtt WebhookDeadLetterQueue.Arn, maxReceiveCount: 5}

  WebhookDeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600

  JobQueue:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 180
      MessageRetentionPeriod: 345600
      RedrivePolicy: {deadLetterTargetArn: !GetAtt JobDeadLetterQueue.Arn, maxReceiveCount: 5}

  JobDeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600

  # The table's secrets are encrypted under it. Editing GenerateSecretString makes a new value, and they are lost.
  # docs/runbook.md says how to rotate it.
  MasterKey:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: The keys that encrypt the secrets in Tillgate's table, one a line. Change it only as the runbook says.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  AdminToken:
    Type: AWS::SecretsManager::Secret
    Properties:
      Description: The operator's bearer token for Tillgate's admin API
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  ApiLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /tillgate/${AWS::StackName}/api
      RetentionInDays: !Ref LogRetentionDays

  AdapterLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /tillgate/${AWS::StackName}/adapter
      RetentionInDays: !Ref LogRetentionDays

  CallbacksLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /tillgate/${AWS::StackName}/callbacks
      RetentionInDays: !Ref LogRetentionDays

  WebhooksLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /tillgate/${AWS::StackName}/webhooks
      RetentionInDays: !Ref LogRetentionDays

  JobsLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /tillgate/${AWS::StackName}/jobs
      RetentionInDays: !Ref LogRetentionDays

  # What every function does: read, commit a transaction, and wake the jobs in it. IAM checks a transaction by the
  # actions that it holds.
  TransactionPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action:
              - dynamodb:GetItem
              - dynamodb:BatchGetItem
              - dynamodb:Query
              - dynamodb:PutItem
              - dynamodb:UpdateItem
              - dynamodb:DeleteItem
              - dynamodb:ConditionCheckItem
            Resource: !If
              - IsRestored
              - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTableName}
              - !GetAtt Table.Arn
          - Effect: Allow
            Action: sqs:SendMessage
            Resource: [!GetAtt WebhookQueue.Arn, !GetAtt JobQueue.Arn]

  # The roles are written out because those that SAM makes reach every queue and log group in the account.
  ApiRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref TransactionPolicy]
      Policies:
        - PolicyName: api
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Sid: WriteLogs
                Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
                Resource: !GetAtt ApiLogs.Arn
              - Sid: ReadMasterKey
                Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref MasterKey
              - Sid: ReadAdminToken
                Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref AdminToken
              # For `tillgate doctor`.
              - Sid: ReadTableSettings
                Effect: Allow
                Action: ["dynamodb:DescribeTimeToLive", "dynamodb:DescribeContinuousBackups"]
                Resource: !If
                  - IsRestored
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTableName}
                  - !GetAtt Table.Arn
              - Sid: CountMessages
                Effect: Allow
                Action: sqs:GetQueueAttributes
                Resource:
                  - !GetAtt WebhookQueue.Arn
                  - !GetAtt WebhookDeadLetterQueue.Arn
                  - !GetAtt JobQueue.Arn
                  - !GetAtt JobDeadLetterQueue.Arn
              - Sid: WriteSearchEntries
                Effect: Allow
                Action: dynamodb:BatchWriteItem
                Resource: !If
                  - IsRestored
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTableName}
                  - !GetAtt Table.Arn
              # A signed link can do only what the role that signed it can.
              - Sid: SignFileLinks
                Effect: Allow
                Action: ["s3:GetObject", "s3:PutObject"]
                Resource:
                  - !Sub ${Bucket.Arn}/products/*
                  - !Sub ${Bucket.Arn}/transfers/*
                  - !Sub ${Bucket.Arn}/reference/*
              - Sid: SignInvoiceLinks
                Effect: Allow
                Action: s3:GetObject
                Resource: !Sub ${Bucket.Arn}/invoices/*
              - Sid: DeleteWorkingFiles
                Effect: Allow
                Action: s3:DeleteObject
                Resource: [!Sub "${Bucket.Arn}/transfers/*", !Sub "${Bucket.Arn}/reference/*"]
              # Without it, S3 answers 403 for an object that does not exist.
              - Sid: TellMissingFiles
                Effect: Allow
                Action: s3:ListBucket
                Resource: !GetAtt Bucket.Arn

  AdapterRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref TransactionPolicy]
      Policies:
        - PolicyName: adapter
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Sid: WriteLogs
                Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
                Resource: !GetAtt AdapterLogs.Arn
              # The answers kept for idempotent replays are encrypted.
              - Sid: ReadMasterKey
                Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref MasterKey
              - Sid: ReadAddressData
                Effect: Allow
                Action: s3:GetObject
                Resource: !Sub ${Bucket.Arn}/reference/*

  CallbacksRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref TransactionPolicy]
      Policies:
        - PolicyName: callbacks
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Sid: WriteLogs
                Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
                Resource: !GetAtt CallbacksLogs.Arn
              - Sid: ReadMasterKey
                Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref MasterKey
              - Sid: ReadAddressData
                Effect: Allow
                Action: s3:GetObject
                Resource: !Sub ${Bucket.Arn}/reference/*

  WebhooksRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref TransactionPolicy]
      Policies:
        - PolicyName: webhooks
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Sid: WriteLogs
                Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
                Resource: !GetAtt WebhooksLogs.Arn
              - Sid: ReadMasterKey
                Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref MasterKey
              - Sid: ConsumeQueue
                Effect: Allow
                Action: ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"]
                Resource: !GetAtt WebhookQueue.Arn

  JobsRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: "sts:AssumeRole", Principal: {Service: lambda.amazonaws.com}}
      ManagedPolicyArns: [!Ref TransactionPolicy]
      Policies:
        - PolicyName: jobs
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Sid: WriteLogs
                Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
                Resource: !GetAtt JobsLogs.Arn
              # Calls to payment functions, and results posted to Commerce Layer, are signed.
              - Sid: ReadMasterKey
                Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref MasterKey
              - Sid: ConsumeQueue
                Effect: Allow
                Action: ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"]
                Resource: !GetAtt JobQueue.Arn
              - Sid: FindDueJobs
                Effect: Allow
                Action: dynamodb:Query
                Resource: !If
                  - IsRestored
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTableName}/index/due
                  - !Sub ${Table.Arn}/index/due
              # Search entries, and serials that are no longer needed.
              - Sid: WriteInBatches
                Effect: Allow
                Action: dynamodb:BatchWriteItem
                Resource: !If
                  - IsRestored
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTableName}
                  - !GetAtt Table.Arn
              - Sid: FindSecretsToReseal
                Effect: Allow
                Action: dynamodb:Scan
                Resource: !If
                  - IsRestored
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTableName}
                  - !GetAtt Table.Arn
              - Sid: KeepInvoices
                Effect: Allow
                Action: ["s3:GetObject", "s3:PutObject"]
                Resource: !Sub ${Bucket.Arn}/invoices/*
              - Sid: KeepFiles
                Effect: Allow
                Action: ["s3:GetObject", "s3:PutObject", "s3:DeleteObject"]
                Resource:
                  - !Sub ${Bucket.Arn}/products/*
                  - !Sub ${Bucket.Arn}/transfers/*
                  - !Sub ${Bucket.Arn}/reference/*
              # Without it, S3 answers 403 for an object that does not exist.
              - Sid: TellMissingFiles
                Effect: Allow
                Action: s3:ListBucket
                Resource: !GetAtt Bucket.Arn
              # SES checks the sender's address or its domain, that identity's default configuration set, and in its
              # sandbox the recipient too. None can be named here, so the condition is what narrows this.
              - !If
                - SendsMail
                - Sid: SendMail
                  Effect: Allow
                  # SendEmail with raw content is checked as SendRawEmail.
                  Action: ["ses:SendEmail", "ses:SendRawEmail"]
                  Resource:
                    - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                    - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*
                  Condition:
                    StringEquals: {"ses:FromAddress": !Ref MailSender}
                - !Ref AWS::NoValue

  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: MailsAlarms
    Properties: {TopicArn: !Ref AlarmTopic, Protocol: email, Endpoint: !Ref AlarmEmail}

  ErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A function logged an error. See ErrorsAlarm in docs/runbook.md.
      Namespace: Tillgate
      MetricName: Errors
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  # A function that crashes, runs out of time or is throttled logs no error. The queues wait out a throttle.
  InvocationsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An invocation failed, or a request was throttled. See InvocationsAlarm in docs/runbook.md.
      Metrics:
        - {Id: total, Label: Failed or throttled, Expression: SUM(METRICS())}
        - Id: apiErrors
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref ApiFunction}]}
            Period: 300
            Stat: Sum
        - Id: adapterErrors
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AdapterFunction}]}
            Period: 300
            Stat: Sum
        - Id: callbacksErrors
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref CallbacksFunction}]}
            Period: 300
            Stat: Sum
        - Id: webhooksErrors
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref WebhooksFunction}]}
            Period: 300
            Stat: Sum
        - Id: jobsErrors
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref JobsFunction}]}
            Period: 300
            Stat: Sum
        - Id: apiThrottles
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref ApiFunction}]}
            Period: 300
            Stat: Sum
        - Id: adapterThrottles
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref AdapterFunction}]}
            Period: 300
            Stat: Sum
        - Id: callbacksThrottles
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref CallbacksFunction}]}
            Period: 300
            Stat: Sum
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  WebhookDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A message failed five times. See WebhookDeadLettersAlarm in docs/runbook.md.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt WebhookDeadLetterQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: ignore
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  JobDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A message failed five times. See JobDeadLettersAlarm in docs/runbook.md.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt JobDeadLetterQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: ignore
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  OverdueJobsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Jobs are over five minutes late. See OverdueJobsAlarm in docs/runbook.md.
      Namespace: Tillgate
      MetricName: OverdueJobs
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]
      Statistic: Minimum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  # Every sweep reports OverdueJobs. CloudWatch looks some periods further back before it counts data as missing, so
  # the periods are short.
  SweepAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The sweep has stopped. See SweepAlarm in docs/runbook.md.
      Namespace: Tillgate
      MetricName: OverdueJobs
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]
      Statistic: SampleCount
      Period: 60
      EvaluationPeriods: 5
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  OpenCircuitsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Calls to a seller's live service have stopped. See OpenCircuitsAlarm in docs/runbook.md.
      Namespace: Tillgate
      MetricName: OpenCircuitCalls
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 900
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      # Dashboards belong to no region.
      DashboardName: !Sub ${AWS::StackName}-${AWS::Region}
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "alarm", "width": 24, "height": 3, "properties": {"title": "Alarms", "alarms": [
            "${ErrorsAlarm.Arn}", "${InvocationsAlarm.Arn}", "${WebhookDeadLettersAlarm.Arn}",
            "${JobDeadLettersAlarm.Arn}", "${OverdueJobsAlarm.Arn}", "${SweepAlarm.Arn}", "${OpenCircuitsAlarm.Arn}"]}},
          {"type": "metric", "width": 8, "properties": {"title": "Requests", "stat": "Sum", "region": "${AWS::Region}", "metrics": [
            ["AWS/ApiGateway", "Count", "ApiId", "${HttpApi}"],
            ["AWS/ApiGateway", "4xx", "ApiId", "${HttpApi}"],
            ["AWS/ApiGateway", "5xx", "ApiId", "${HttpApi}"]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Latency, p99", "stat": "p99", "region": "${AWS::Region}", "metrics": [
            ["AWS/ApiGateway", "Latency", "ApiId", "${HttpApi}"]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Errors and open circuits", "stat": "Sum", "region": "${AWS::Region}", "metrics": [
            ["Tillgate", "Errors", "Stack", "${AWS::StackName}"],
            ["Tillgate", "OpenCircuitCalls", "Stack", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Webhook attempts", "stat": "Sum", "region": "${AWS::Region}", "metrics": [
            ["Tillgate", "WebhooksDelivered", "Stack", "${AWS::StackName}"],
            ["Tillgate", "WebhooksFailed", "Stack", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Overdue jobs", "stat": "Maximum", "region": "${AWS::Region}", "metrics": [
            ["Tillgate", "OverdueJobs", "Stack", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Messages waiting", "stat": "Maximum", "region": "${AWS::Region}", "metrics": [
            ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${WebhookQueue.QueueName}"],
            ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${JobQueue.QueueName}"],
            ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${WebhookDeadLetterQueue.QueueName}"],
            ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${JobDeadLetterQueue.QueueName}"]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Failed invocations", "stat": "Sum", "region": "${AWS::Region}", "metrics": [
            ["AWS/Lambda", "Errors", "FunctionName", "${ApiFunction}", {"label": "api"}],
            ["AWS/Lambda", "Errors", "FunctionName", "${AdapterFunction}", {"label": "adapter"}],
            ["AWS/Lambda", "Errors", "FunctionName", "${CallbacksFunction}", {"label": "callbacks"}],
            ["AWS/Lambda", "Errors", "FunctionName", "${WebhooksFunction}", {"label": "webhooks"}],
            ["AWS/Lambda", "Errors", "FunctionName", "${JobsFunction}", {"label": "jobs"}]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Throttled invocations", "stat": "Sum", "region": "${AWS::Region}", "metrics": [
            ["AWS/Lambda", "Throttles", "FunctionName", "${ApiFunction}", {"label": "api"}],
            ["AWS/Lambda", "Throttles", "FunctionName", "${AdapterFunction}", {"label": "adapter"}],
            ["AWS/Lambda", "Throttles", "FunctionName", "${CallbacksFunction}", {"label": "callbacks"}],
            ["AWS/Lambda", "Throttles", "FunctionName", "${WebhooksFunction}", {"label": "webhooks"}],
            ["AWS/Lambda", "Throttles", "FunctionName", "${JobsFunction}", {"label": "jobs"}]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Duration, p99", "stat": "p99", "region": "${AWS::Region}", "metrics": [
            ["AWS/Lambda", "Duration", "FunctionName", "${ApiFunction}", {"label": "api"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${AdapterFunction}", {"label": "adapter"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${CallbacksFunction}", {"label": "callbacks"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${WebhooksFunction}", {"label": "webhooks"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${JobsFunction}", {"label": "jobs"}]]}}
        ]}

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    # The linter tries CertificateArn's empty default, which the rules above refuse here.
    Metadata: {cfn-lint: {config: {ignore_checks: [W1030]}}}
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations: [{CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}]

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties: {DomainName: !Ref Domain, ApiId: !Ref HttpApi, Stage: !Ref HttpApi.Stage}

  DomainRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasHostedZone
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Ref DomainName
      Type: A
      AliasTarget: {DNSName: !GetAtt Domain.RegionalDomainName, HostedZoneId: !GetAtt Domain.RegionalHostedZoneId}

  # One address means one NAT gateway, and so one availability zone.
  Vpc:
    Type: AWS::EC2::VPC
    Condition: HasFixedAddress
    Properties: {CidrBlock: 10.0.0.0/16, EnableDnsSupport: true, EnableDnsHostnames: true}

  InternetGateway:
    Type: AWS::EC2::InternetGateway
    Condition: HasFixedAddress

  InternetAttachment:
    Type: AWS::EC2::VPCGatewayAttachment
    Condition: HasFixedAddress
    Properties: {VpcId: !Ref Vpc, InternetGatewayId: !Ref InternetGateway}

  PublicSubnet:
    Type: AWS::EC2::Subnet
    Condition: HasFixedAddress
    Properties: {VpcId: !Ref Vpc, CidrBlock: 10.0.0.0/24, AvailabilityZone: !Select [0, !GetAZs ""]}

  PublicRoutes:
    Type: AWS::EC2::RouteTable
    Condition: HasFixedAddress
    Properties: {VpcId: !Ref Vpc}

  PublicRouting:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: HasFixedAddress
    Properties: {SubnetId: !Ref PublicSubnet, RouteTableId: !Ref PublicRoutes}

  InternetRoute:
    Type: AWS::EC2::Route
    Condition: HasFixedAddress
    DependsOn: InternetAttachment
    Properties: {RouteTableId: !Ref PublicRoutes, DestinationCidrBlock: 0.0.0.0/0, GatewayId: !Ref InternetGateway}

  ElasticIp:
    Type: AWS::EC2::EIP
    Condition: HasFixedAddress
    DependsOn: InternetAttachment
    Properties: {Domain: vpc}

  NatGateway:
    Type: AWS::EC2::NatGateway
    Condition: HasFixedAddress
    Properties: {SubnetId: !Ref PublicSubnet, AllocationId: !GetAtt ElasticIp.AllocationId}

  PrivateSubnet:
    Type: AWS::EC2::Subnet
    Condition: HasFixedAddress
    Properties: {VpcId: !Ref Vpc, CidrBlock: 10.0.1.0/24, AvailabilityZone: !Select [0, !GetAZs ""]}

  PrivateRoutes:
    Type: AWS::EC2::RouteTable
    Condition: HasFixedAddress
    Properties: {VpcId: !Ref Vpc}

  PrivateRouting:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: HasFixedAddress
    Properties: {SubnetId: !Ref PrivateSubnet, RouteTableId: !Ref PrivateRoutes}

  NatRoute:
    Type: AWS::EC2::Route
    Condition: HasFixedAddress
    Properties: {RouteTableId: !Ref PrivateRoutes, DestinationCidrBlock: 0.0.0.0/0, NatGatewayId: !Ref NatGateway}

  # These two are free, and keep most traffic off the NAT gateway, which charges for it.
  TableEndpoint:
    Type: AWS::EC2::VPCEndpoint
    Condition: HasFixedAddress
    Properties:
      VpcId: !Ref Vpc
      VpcEndpointType: Gateway
      ServiceName: !Sub com.amazonaws.${AWS::Region}.dynamodb
      RouteTableIds: [!Ref PrivateRoutes]

  BucketEndpoint:
    Type: AWS::EC2::VPCEndpoint
    Condition: HasFixedAddress
    Properties:
      VpcId: !Ref Vpc
      VpcEndpointType: Gateway
      ServiceName: !Sub com.amazonaws.${AWS::Region}.s3
      RouteTableIds: [!Ref PrivateRoutes]

  # A function cannot depend on what may not exist. Through this, it joins the network only when that works.
  FunctionsSecurityGroup:
    Type: AWS::EC2::SecurityGroup
    Condition: HasFixedAddress
    DependsOn: [InternetRoute, PublicRouting, NatRoute, PrivateRouting, TableEndpoint, BucketEndpoint, NetworkPolicy]
    Properties:
      GroupDescription: Lets the functions call out, and nothing call in
      VpcId: !Ref Vpc
      SecurityGroupEgress: [{IpProtocol: tcp, FromPort: 1, ToPort: 65535, CidrIp: 0.0.0.0/0}]

  # Lambda needs these on every resource. The denial keeps them from the functions' own code.
  NetworkPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: HasFixedAddress
    Properties:
      Roles: [!Ref ApiRole, !Ref AdapterRole, !Ref CallbacksRole, !Ref WebhooksRole, !Ref JobsRole]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action:
              - ec2:CreateNetworkInterface
              - ec2:DeleteNetworkInterface
              - ec2:DescribeNetworkInterfaces
              - ec2:DescribeSubnets
              - ec2:AssignPrivateIpAddresses
              - ec2:UnassignPrivateIpAddresses
            Resource: "*"
          - Effect: Deny
            Action: ec2:*
            Resource: "*"
            Condition:
              ArnLike: {"lambda:SourceFunctionArn": !Sub "arn:${AWS::Partition}:lambda:*:*:function:*"}

Outputs:
  ApiUrl:
    Description: The stack's URL, for TILLGATE_URL
    Value: !Sub https://${HttpApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  AdminTokenArn:
    Description: The secret that holds the admin token
    Value: !Ref AdminToken
  MasterKeyArn:
    Description: The secret that holds the master key, which is kept if the stack is deleted
    Value: !Ref MasterKey
  TableName:
    Description: The table in use, which is kept if the stack is deleted
    Value: !If [IsRestored, !Ref RestoredTableName, !Ref Table]
  BucketName:
    Description: The file store, which is kept if the stack is deleted
    Value: !Ref Bucket
  WebhookDeadLetterQueueUrl:
    Description: Messages that the webhooks function failed on five times
    Value: !Ref WebhookDeadLetterQueue
  JobDeadLetterQueueUrl:
    Description: Messages that the jobs function failed on five times
    Value: !Ref JobDeadLetterQueue
  AlarmTopicArn:
    Description: Where alarms are published
    Value: !Ref AlarmTopic
  DashboardName:
    Description: The stack's dashboard in CloudWatch
    Value: !Ref Dashboard
  DomainTarget:
    Condition: HasDomain
    Description: What DomainName must point at
    Value: !GetAtt Domain.RegionalDomainName
  OutboundAddress:
    Condition: HasFixedAddress
    Description: The IP address that webhooks and other calls come from
    Value: !Ref ElasticIp
